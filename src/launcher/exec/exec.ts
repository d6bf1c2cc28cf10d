// Stage 5: carry the plan out.
import { fail } from "../../release/failure";
import { writeNewFile } from "../../release/file-system";
import type { Erts } from "../erts/find";
import { ensureRunnable } from "../erts/libraries";
import type { Extraction } from "../extraction/layout";
import { chunk } from "../host/chunks/load";
import { host } from "../host/host";
import { printJson, trace } from "../host/report";
import { formatEnvironment } from "../invocation/environment";
import { type Invocation, originalEnvironment } from "../invocation/invocation";
import type { CommandLine } from "../options/command-line";
import type { Plan } from "../plan/context";
import { SHELL } from "../plan/detour";
import { NULL_DEVICE, redirectInput } from "./standard-streams";

interface Subject {
  invocation: Invocation;
  commandLine: CommandLine;
  extraction: Extraction;
  erts: Erts;
}

function printPlan({ argv, environment }: Plan, invocation: Invocation): void {
  const original = new Map(originalEnvironment(invocation));
  const added = [...environment].filter(([name, value]) => original.get(name) !== host.digest(value));
  printJson({
    argv,
    env: Object.fromEntries(added),
    unset: [...original.keys()].filter((name) => !environment.has(name)),
  });
}

function exec(plan: Plan, { invocation, extraction, erts }: Subject): never {
  if (!host.stat(NULL_DEVICE)) {
    fail(
      `${NULL_DEVICE} is missing, and the Erlang runtime would spin for ever without it; create it (mknod -m 666 ${NULL_DEVICE} c 1 3) or mount /dev`,
    );
  }
  if (!plan.isDetour) ensureRunnable(extraction, erts, plan.environment);
  const environment = formatEnvironment(plan.environment);
  // erlexec starts epmd through the shell.
  if (plan.needsEpmd && !host.stat(SHELL)) host.run([`${erts.directory}/bin/epmd`, "-daemon"], environment);
  redirectInput(plan.stdin);
  host.keepAcrossExec(extraction.fd);
  host.umask(invocation.userMask);
  trace(`exec ${plan.argv[0]}`);
  try {
    return host.exec(plan.argv, environment);
  } catch (error) {
    return chunk("upkeep").explainExecFailure(plan.argv[0] ?? "", error);
  }
}

export function carryOut(plan: Plan, subject: Subject): void {
  for (const [path, content] of plan.files) writeNewFile(host, path, content);
  if (subject.commandLine.dryRun && !plan.isDetour) printPlan(plan, subject.invocation);
  else exec(plan, subject);
}
