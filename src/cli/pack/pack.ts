import { system } from "#system";
import { type Bytes, toBytes, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { MAX_BYTES, MAX_ENTRIES } from "../../formats/tar/reader";
import { releaseFolders } from "../../release/describe";
import type { Compression } from "../../release/jede";
import {
  ARGS_SCRIPT_FILE,
  LIBRARY_DIRECTORY,
  parseSettingsObject,
  SETTING_NAMES,
  SETTINGS_FILE,
} from "../../release/settings";
import type { PackOptions, PackResult } from "../api-types";
import { unpackTarball } from "../archives";
import { type Machine, machineNamed, readProgram } from "../assets";
import { checkRelease, ertsDirectoryOf } from "../checks";
import { type Contents, contentOf, fileFrom, fileOf, loadRelease } from "../contents";
import { withTemporaryDirectory } from "../files";
import { bareRootLacks, describeLack } from "../libraries/bare-root";
import { bundleLibraries } from "../libraries/bundle";
import { checkOptions } from "./options";
import { tuneForQuickStart } from "./quick-start";
import { replaceErts } from "./replace-erts";
import { trim } from "./trim";
import { writeJede } from "./write";

/** Up to this size the best compression takes seconds rather than minutes. */
const SMALL_RELEASE = 64 * 2 ** 20;

function defaultLevel(compression: Compression, size: number): number {
  if (compression === "gzip") return size <= SMALL_RELEASE ? 9 : 6;
  return size <= SMALL_RELEASE ? 19 : 7;
}

function addSettings(contents: Contents, options: PackOptions): void {
  const { argsScript } = options;
  if (argsScript !== undefined) contents.set(ARGS_SCRIPT_FILE, fileOf(contentOf(fileFrom(toBytes(argsScript)))));
  if (SETTING_NAMES.every((name) => options[name] === undefined)) return;
  const own = parseSettingsObject(contents.read(SETTINGS_FILE) ?? "{}");
  const settings: Record<string, unknown> = {
    ...own,
    ...Object.fromEntries(SETTING_NAMES.map((name) => [name, options[name] ?? own[name]])),
  };
  // Commands add up, rather than replace the release's own.
  if (options.commands && typeof own.commands === "object")
    settings.commands = Object.assign({}, own.commands, options.commands);
  contents.set(SETTINGS_FILE, fileOf(toBytes(`${JSON.stringify(settings, null, 2)}\n`)));
}

async function packDirectory(
  directory: Bytes,
  isOriginal: boolean,
  options: PackOptions,
  machine: Machine,
): Promise<PackResult> {
  const { compression = "zstd", keepTools = false, onProgress } = options;
  const output = toBytes(options.output);
  const launcher = readProgram(machine.target, "jeringa");
  const loaded = loadRelease(directory);
  const { contents, release } = loaded;
  const earlierOutput = system.realpath(output);
  for (const [path, file] of contents.files())
    if ("source" in file && file.source === earlierOutput) contents.delete(path);

  if (options.erts !== undefined) replaceErts(loaded, toBytes(options.erts));
  const leftOut = trim(loaded, { isDirectory: isOriginal, keepTools });
  addSettings(contents, options);
  if (options.quickStart) tuneForQuickStart(loaded);
  // With its own C library inside, the machine's does not matter.
  const { problems, warnings } = checkRelease(
    loaded,
    options.bundleLibs ? { ...machine, cLibrary: null } : machine,
    options.allowForeign,
  );
  if (problems.length > 0) fail(problems.join("\n"));
  const sysroot = options.sysroot === undefined ? null : toBytes(options.sysroot);
  const bundled = options.bundleLibs ? bundleLibraries(contents, machine.target, sysroot) : null;
  const lacks = bareRootLacks(loaded, machine.target);
  const lacksToTell = contents.entries.has(LIBRARY_DIRECTORY) ? lacks : [];

  const total = contents.size();
  if (total > MAX_BYTES || contents.entries.size > MAX_ENTRIES)
    fail("the release is over the launcher's limit of 8 GiB or 500,000 entries");
  const level = options.level ?? defaultLevel(compression, total);
  let done = 0;
  const onBytes = (count: number): void => {
    done += count;
    onProgress?.({ done, total });
  };
  return {
    output: options.output,
    size: await writeJede(output, launcher, contents, { compression, level, onBytes }),
    unpackedSize: total,
    release: toText(release.name),
    version: toText(release.version),
    erts: ertsDirectoryOf(contents)?.slice("erts-".length) ?? null,
    target: machine.target,
    compression,
    level: compression === "none" ? null : level,
    leftOut: leftOut.map(toText),
    bundledLibraries: bundled?.libraries ?? [],
    bareRootLacks: lacks,
    warnings: [
      ...[...warnings, ...(bundled?.warnings ?? [])].map(toText),
      ...lacksToTell.map((lack) => `a bare root will lack ${describeLack(lack)}`),
    ],
  };
}

export function packRelease(options: PackOptions): Promise<PackResult> {
  const machine = machineNamed(options.target);
  checkOptions(options, machine);
  const input = toBytes(options.input);
  const status = system.stat(input) ?? fail(`${input} does not exist; give a release tarball or directory`);
  if (status.kind === "directory") {
    const isProject =
      !system.stat(`${input}/releases`) && ["rebar.config", "mix.exs"].some((name) => system.stat(`${input}/${name}`));
    if (isProject)
      fail(`${input} is a project, not a release; build the release, and give its directory: _build/prod/rel/<name>`);
    const folders = releaseFolders(system, input);
    if (folders.length > 1)
      fail(
        `${input} holds several releases (${folders.join(", ")}); give one, such as ${input.replace(/\/+$/, "")}/${folders[0]}`,
      );
    return packDirectory(input, true, options, machine);
  }
  if (status.identity === system.stat(toBytes(options.output))?.identity)
    fail(`the output would replace the input, ${input}; choose another name`);
  return withTemporaryDirectory((directory) => {
    unpackTarball(input, directory);
    return packDirectory(directory, false, options, machine);
  });
}
