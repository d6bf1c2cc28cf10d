// The launcher options that do something other than start the release.
import type { Bytes } from "../../release/bytes";
import { fail, isFailure } from "../../release/failure";
import type { Erts } from "../erts/find";
import { releaseRoot, TREE } from "../extraction/layout";
import type { Removal } from "../extraction/remove";
import { chunk } from "../host/chunks/load";
import { host } from "../host/host";
import { print, printJson } from "../host/report";
import { locateErts } from "../plan/gather";
import { existingStores } from "../working/choose";
import { removeIfUnused } from "../working/store";
import type { CommandLine } from "./command-line";
import type { Invocation, Prepared } from "./tiers";

declare const JERINGA_VERSION: string;

function describeRemoval({ directory, outcome }: Removal): Bytes {
  if (outcome === "running") return `kept ${directory}: it is running`;
  return outcome === "removed"
    ? `removed ${directory}`
    : `emptied ${directory}, but for files that the launcher did not write`;
}

function uninstall({ ownFile, environment }: Invocation, commandLine: CommandLine): void {
  const removals = existingStores(commandLine.working, environment).flatMap((store) => {
    const removal = chunk("upkeep").uninstall(store, ownFile);
    removeIfUnused(store);
    return removal ?? [];
  });
  const running = removals.find(({ outcome }) => outcome === "running");
  if (running) fail(`cannot uninstall ${running.directory}: it is running; stop it first`);
  print(removals.map(describeRemoval).join("\n") || "nothing to remove: it is not extracted");
}

function info(invocation: Invocation, commandLine: CommandLine, { store, extraction }: Prepared): void {
  const { release, payload } = extraction;
  let erts: Erts | null = null;
  try {
    erts = locateErts(invocation, commandLine, extraction);
  } catch (error) {
    if (!isFailure(error)) throw error;
  }
  printJson({
    release: release.name,
    version: release.version,
    erts: { needed: release.ertsVersion, version: null, source: null, directory: null, ...erts },
    payload,
    root: releaseRoot(extraction),
    workingDirectory: store.workingDirectory,
    launcher: { version: JERINGA_VERSION, target: host.target },
  });
}

function reportRepair({ restored, extraction }: Prepared): void {
  const shown = (path: Bytes): Bytes => (path.startsWith(`${TREE}/`) ? path.slice(TREE.length + 1) : `../${path}`);
  for (const path of restored) print(`restored ${shown(path)}`);
  print(`${releaseRoot(extraction)} is whole`);
}

export function runUnprepared(invocation: Invocation, commandLine: CommandLine): void {
  if (commandLine.action === "help") print(chunk("about").helpText(invocation.program));
  else if (commandLine.action === "licenses") print(chunk("about").notices());
  else if (commandLine.action === "version") print(`jeringa ${JERINGA_VERSION} (${host.target})`);
  else uninstall(invocation, commandLine);
}

type Command = (invocation: Invocation, commandLine: CommandLine, prepared: Prepared) => void;

export const COMMANDS: Partial<Record<CommandLine["action"], Command>> = {
  info,
  extract: (_invocation, _commandLine, { extraction }) => print(releaseRoot(extraction)),
  repair: (_invocation, _commandLine, prepared) => reportRepair(prepared),
  prune(_invocation, _commandLine, { store, extraction }) {
    print(chunk("upkeep").prune(store, extraction.name).map(describeRemoval).join("\n") || "nothing to remove");
  },
};
