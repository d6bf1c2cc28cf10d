// Stages 1 and 2 together, because a release can turn off the very options that say where it goes.
import type { Bytes } from "../../release/bytes";
import type { Release } from "../../release/describe";
import { fail } from "../../release/failure";
import { knownExtractionName, openWhole } from "../extraction/find";
import type { Installed } from "../extraction/install";
import { type ExtractionRecord, RECORD, readJson } from "../extraction/layout";
import { chunk } from "../host/chunks/load";
import { host } from "../host/host";
import { trace } from "../host/report";
import type { Environment } from "../invocation/environment";
import type { OwnFile } from "../invocation/own-file";
import type { Detour } from "../plan/detour";
import { chooseStore, existingStores } from "../working/choose";
import { removeIfUnused, type Store } from "../working/store";
import { allForRelease, type CommandLine, hasTiers, parseCommandLine } from "./command-line";

export interface Invocation {
  program: Bytes;
  args: Bytes[];
  environment: Environment;
  ownFile: OwnFile;
  detour: Detour | null;
}

export interface Prepared extends Installed {
  store: Store;
}

export interface Settled {
  commandLine: CommandLine;
  /** Null for the options that need no extraction. */
  prepared: Prepared | null;
}

function prepare(
  { ownFile, environment, detour }: Invocation,
  commandLine: CommandLine,
  accept: (release: Release) => void,
): Prepared {
  const store = chooseStore(detour?.working ?? commandLine.working, environment);
  trace(`working directory ${store.workingDirectory}`);
  try {
    const repair = commandLine.action === "repair";
    const name = repair ? null : knownExtractionName(store, ownFile);
    const found = name === null ? null : openWhole(store, name, (directory) => chunk("upkeep").hasAllFiles(directory));
    const installed = found
      ? { extraction: found, restored: [] }
      : chunk("extract").install(store, ownFile, { repair, accept });
    accept(installed.extraction.release);
    trace(`extraction ${installed.extraction.name}`);
    return { ...installed, store };
  } catch (error) {
    removeIfUnused(store);
    throw error;
  }
}

/** The `tiers` setting, if this file has been extracted to the usual working directory. */
function knownTiers({ ownFile, environment }: Invocation): boolean | undefined {
  let tiers: boolean | undefined;
  for (const store of existingStores(null, environment)) {
    const name = knownExtractionName(store, ownFile);
    if (name !== null) tiers ??= readJson<ExtractionRecord>(`${store.path}/${name}/${RECORD}`)?.release.settings.tiers;
    host.close(store.fd);
  }
  return tiers;
}

export function settle(invocation: Invocation): Settled {
  const { args, program, ownFile } = invocation;
  const withoutTiers = (): Settled => {
    const commandLine = allForRelease(args);
    return { commandLine, prepared: prepare(invocation, commandLine, () => {}) };
  };
  if (!hasTiers(args)) return withoutTiers();
  const known = knownTiers(invocation);
  if (known === false) return withoutTiers();
  const allowsTiers = (): boolean => known ?? chunk("extract").payloadAllowsTiers(ownFile);

  const commandLine = parseCommandLine(args, program);
  if ("mistake" in commandLine) return allowsTiers() ? fail(commandLine.mistake) : withoutTiers();
  if (["help", "version", "licenses", "uninstall"].includes(commandLine.action)) {
    return allowsTiers() ? { commandLine, prepared: null } : withoutTiers();
  }
  if (commandLine.working === null) {
    const prepared = prepare(invocation, commandLine, () => {});
    return { commandLine: prepared.extraction.release.settings.tiers ? commandLine : allForRelease(args), prepared };
  }
  // Reading the payload twice would double every first start with --working. So assume tiers, and back out if wrong.
  try {
    const prepared = prepare(
      invocation,
      commandLine,
      ({ settings }) => settings.tiers || fail("the release has no tiers"),
    );
    return { commandLine, prepared };
  } catch (error) {
    if (allowsTiers()) throw error;
    return withoutTiers();
  }
}
