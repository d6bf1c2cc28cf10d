// Gives planning its view of the world.
import type { Bytes } from "../../release/bytes";
import { fail } from "../../release/failure";
import { readFile } from "../../release/file-system";
import { type Erts, findErts } from "../erts/find";
import { BIN, type Extraction, releaseRoot } from "../extraction/layout";
import { chunk } from "../host/chunks/load";
import { host, STDERR, STDIN, STDOUT } from "../host/host";
import { changed, type Environment } from "../invocation/environment";
import type { CommandLine } from "../options/command-line";
import type { Invocation, Prepared } from "../options/tiers";
import { homeDirectory } from "../working/choose";
import { createScratch } from "../working/scratch";
import type { Context, Plan } from "./context";
import { planDetour } from "./detour";
import { literalExports } from "./env-sh";
import { identity, withoutInherited } from "./inheritance";
import { planOwnScript, scratchVariable } from "./own-script";
import { planStart } from "./vm-start";

export interface Launch {
  plan: Plan;
  erts: Erts;
  /** The plan only leads back to the launcher (detour.ts). */
  isDetour: boolean;
}

export function locateErts(
  { environment, detour }: Invocation,
  commandLine: CommandLine,
  extraction: Extraction,
): Erts {
  const search = { fs: host, environment, home: () => homeDirectory(environment) };
  return findErts(search, detour?.ertsDir ?? commandLine.ertsDir, extraction.release, releaseRoot(extraction));
}

/** By name and digest, so that the values need not be carried through a detour. */
export function originalEnvironment({ environment, detour }: Invocation): [Bytes, string][] {
  return detour?.original ?? [...environment].map(([name, value]) => [name, host.digest(value)]);
}

function contextFor(
  { program, ownFile }: Invocation,
  commandLine: CommandLine,
  { store, extraction }: Prepared,
  erts: Erts,
  environment: Environment,
): Context {
  const { release, adaptedBoot, systemCode, directory } = extraction;
  const variable = scratchVariable(release.flavour);
  let scratch: Bytes | undefined;
  // A file given as <(...) or /dev/stdin can be read only once, and that turn is erlexec's.
  const read = (path: Bytes): Bytes | null => (host.stat(path)?.kind === "other" ? "" : readFile(host, path));
  return {
    program,
    executable: host.realpath(ownFile.path),
    commandLine,
    environment,
    release,
    root: releaseRoot(extraction),
    erts,
    adaptedBoot: adaptedBoot && `${directory}/${adaptedBoot.slice(0, -".boot".length)}`,
    bin: `${directory}/${BIN}`,
    systemCode,
    unstatedHome: environment.has("HOME") ? null : homeDirectory(environment),
    currentDirectory:
      host.realpath(".") ??
      fail("the current directory no longer exists, and the Erlang runtime needs one; cd to another"),
    terminal: { stdin: host.isTerminal(STDIN), stdout: host.isTerminal(STDOUT), stderr: host.isTerminal(STDERR) },
    exists: (path) => host.stat(path) !== null,
    read,
    scratch: () => (scratch ??= createScratch(store, environment.get(variable), variable)),
    digest: host.digest,
    adaptBootFile: (file, options) => chunk("upkeep").adaptBootFile(file, options),
    runArgsScript: (source, args, context) => chunk("lua").runArgsScript(source, args, context, environment),
  };
}

export function planLaunch(invocation: Invocation, commandLine: CommandLine, prepared: Prepared): Launch {
  const { program, detour, ownFile } = invocation;
  const { release } = prepared.extraction;
  const root = releaseRoot(prepared.extraction);
  const erts = locateErts(invocation, commandLine, prepared.extraction);
  const launch = (planner: (context: Context) => Plan, environment: Environment): Launch => ({
    plan: planner(contextFor(invocation, commandLine, prepared, erts, environment)),
    erts,
    isDetour: false,
  });
  if (detour) return launch(planStart, invocation.environment);

  const own = withoutInherited(invocation.environment, host.digest);
  if (commandLine.action === "script") return launch(planOwnScript, own);
  const environment = changed(own, identity(release, root, program, commandLine.action === "console", own));
  const envSh = `${root}/${release.versionDirectory}/env.sh`;
  const exports = release.flavour === "mix" ? literalExports(readFile(host, envSh) ?? "") : {};
  if (exports) return launch(planStart, changed(environment, exports));

  const settled = {
    pid: host.pid,
    program,
    working: prepared.store.workingDirectory,
    ertsDir: erts.source === "option" ? erts.directory : null,
    original: commandLine.dryRun ? originalEnvironment(invocation) : [],
  };
  return { plan: planDetour(envSh, ownFile.path, environment, settled, commandLine.dryRun), erts, isDetour: true };
}
