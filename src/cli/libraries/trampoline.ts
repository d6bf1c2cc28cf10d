// Replaces each dynamically linked program by runtime/bundled/trampoline.c, which starts it through the bundled loader.
import { posix } from "node:path";
import type { Bytes } from "../../release/bytes";
import { basename, dirname, join } from "../../release/paths";
import { LIBRARY_DIRECTORY } from "../../release/settings";
import type { Target } from "../../release/targets";
import { readProgram } from "../assets";
import { type Contents, type FileEntry, fileOf } from "../contents";

const PLACEHOLDER = "JERINGA_TRAMPOLINE_SETTINGS";

export interface Loader {
  name: Bytes;
  /** glibc's has had the option since 2.33. */
  knowsArgv0: boolean;
}

export function routeThroughLoader(
  contents: Contents,
  target: Target,
  path: Bytes,
  program: FileEntry,
  loader: Loader,
): void {
  const [directory, name] = [dirname(path), basename(path)];
  // Beside its old place, so that $ORIGIN means the same.
  const real = `.${name}.real`;
  // ps and top name a process after the file that was executed.
  const alias = `${LIBRARY_DIRECTORY}/as/${name}`;
  const fromHere = (inRelease: Bytes): Bytes => posix.relative(`/${directory}`, `/${inRelease}`);
  const settings = `${[fromHere(alias), fromHere(LIBRARY_DIRECTORY), real, Number(loader.knowsArgv0)].join("\0")}\0`;
  const trampoline = readProgram(target, "trampoline");
  trampoline.write(settings, trampoline.indexOf(PLACEHOLDER), "latin1");

  contents.set(alias, { kind: "symlink", target: `../${loader.name}` });
  contents.set(join(directory, real), program);
  contents.set(path, fileOf(trampoline.toString("latin1"), true));
}
