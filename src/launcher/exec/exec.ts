// Stage 4: carry the plan out.
import { fail } from "../../release/failure";
import { writeNewFile } from "../../release/file-system";
import { ensureRunnable } from "../erts/libraries";
import type { Extraction } from "../extraction/layout";
import { chunk } from "../host/chunks/load";
import { host } from "../host/host";
import { printJson, trace } from "../host/report";
import { formatEnvironment } from "../invocation/environment";
import type { Invocation } from "../options/tiers";
import type { Plan } from "../plan/context";
import { SHELL } from "../plan/detour";
import { type Launch, originalEnvironment } from "../plan/gather";
import { NULL_DEVICE, redirectInput } from "./standard-streams";

export function writeFiles({ files }: Plan): void {
  for (const [path, content] of files) writeNewFile(host, path, content);
}

export function printPlan({ argv, environment }: Plan, invocation: Invocation): void {
  const original = new Map(originalEnvironment(invocation));
  const added = [...environment].filter(([name, value]) => original.get(name) !== host.digest(value));
  printJson({
    argv,
    env: Object.fromEntries(added),
    unset: [...original.keys()].filter((name) => !environment.has(name)),
  });
}

export function execute({ plan, erts, isDetour }: Launch, extraction: Extraction, userMask: number): never {
  if (!host.stat(NULL_DEVICE)) {
    fail(
      `${NULL_DEVICE} is missing, and the Erlang runtime would spin for ever without it; create it (mknod -m 666 ${NULL_DEVICE} c 1 3) or mount /dev`,
    );
  }
  if (!isDetour) ensureRunnable(extraction, erts, plan.environment);
  const environment = formatEnvironment(plan.environment);
  // erlexec starts epmd through the shell.
  if (plan.needsEpmd && !host.stat(SHELL)) host.run([`${erts.directory}/bin/epmd`, "-daemon"], environment);
  redirectInput(plan.stdin);
  host.keepAcrossExec(extraction.fd);
  host.umask(userMask);
  trace(`exec ${plan.argv[0]}`);
  try {
    return host.exec(plan.argv, environment);
  } catch (error) {
    return chunk("upkeep").explainExecFailure(plan.argv[0] ?? "", error);
  }
}
