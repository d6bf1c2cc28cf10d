import type { Bytes } from "../release/bytes";
import { errorCode, isFailure, reasonOf } from "../release/failure";
import { execute, printPlan, writeFiles } from "./exec/exec";
import { mendStandardStreams } from "./exec/standard-streams";
import { host } from "./host/host";
import { program, trace, writeToStderr } from "./host/report";
import { parseEnvironment } from "./invocation/environment";
import { openOwnFile } from "./invocation/own-file";
import { COMMANDS, runUnprepared } from "./options/actions";
import type { CommandLine } from "./options/command-line";
import { type Invocation, type Prepared, settle } from "./options/tiers";
import { returnFromDetour } from "./plan/detour";
import { planLaunch } from "./plan/gather";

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
