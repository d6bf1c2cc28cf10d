import type { Bytes } from "../release/bytes";
import { errorCode, isFailure, reasonOf } from "../release/failure";
import type { CommandLine } from "./command-line";
import { COMMANDS, runUnprepared } from "./commands";
import { returnFromDetour } from "./detour";
import { parseEnvironment } from "./environment";
import { execute, printPlan, writeFiles } from "./execute";
import { host } from "./host";
import { openOwnFile } from "./own-file";
import { program, trace, writeToStderr } from "./report";
import { type Invocation, type Prepared, settle } from "./session";
import { mendStandardStreams } from "./standard-streams";
import { planLaunch } from "./start";

const LAUNCHER_FAILED = 125;

function start(invocation: Invocation, commandLine: CommandLine, prepared: Prepared, userMask: number): void {
  const planned = planLaunch(invocation, commandLine, prepared);
  trace("planned");
  writeFiles(planned.plan);
  if (commandLine.dryRun && !planned.isDetour) printPlan(planned.plan, invocation);
  else execute(planned, prepared.extraction, userMask);
}

/** `settle` chooses the working directory and extracts; `start` plans and executes. */
function launch(invocation: Invocation): void {
  const userMask = host.umask(0o022);
  const { commandLine, prepared } = settle(invocation);
  const command = COMMANDS[commandLine.action];
  if (prepared === null) runUnprepared(invocation, commandLine);
  else if (command) command(invocation, commandLine, prepared);
  else start(invocation, commandLine, prepared, userMask);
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
