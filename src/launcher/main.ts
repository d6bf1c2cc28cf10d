import type { Bytes } from "../release/bytes";
import { errorCode, isFailure, reasonOf } from "../release/failure";
import { COMMANDS, runUnprepared } from "./commands";
import { returnFromDetour } from "./detour";
import { parseEnvironment } from "./environment";
import { execute, mendStandardStreams, printPlan, writeFiles } from "./execute";
import { host } from "./host";
import { openOwnFile } from "./own-file";
import { program, trace, writeToStderr } from "./report";
import { type Invocation, settle } from "./session";
import { planLaunch } from "./start";

const LAUNCHER_FAILED = 125;

function launch(invocation: Invocation): void {
  const userMask = host.umask(0o022);

  const { commandLine, prepared } = settle(invocation);
  if (prepared === null) return runUnprepared(invocation, commandLine);
  const command = COMMANDS[commandLine.action];
  if (command) return command(invocation, commandLine, prepared);

  const planned = planLaunch(invocation, commandLine, prepared);
  trace("planned");

  writeFiles(planned.plan);
  if (commandLine.dryRun && !planned.isDetour) return printPlan(planned.plan, invocation);
  execute(planned, prepared.extraction, userMask);
}

function explain(error: unknown): Bytes {
  if (isFailure(error)) return error.message;
  const code = errorCode(error);
  if (code === "ENOSPC" || code === "EDQUOT") return `the disk is full (${reasonOf(error)}); free some space`;
  return `${code ? "cannot start" : "internal error"}: ${reasonOf(error)}; JERINGA_DEBUG=1 shows how far it got`;
}

let name = program;
try {
  mendStandardStreams();
  const { detour, environment } = returnFromDetour(parseEnvironment(host.environment));
  name = detour?.program ?? program;
  launch({ program: name, args: host.argv.slice(1), environment, ownFile: openOwnFile(environment), detour });
  host.exit(0);
} catch (error) {
  writeToStderr(`${name}: ${explain(error)}\n`);
  host.exit(LAUNCHER_FAILED);
}
