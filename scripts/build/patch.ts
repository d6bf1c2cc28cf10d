import { readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Plugin } from "esbuild";

export type Patch = [find: string | RegExp, replacement: string];

export type PatchSet = Record<string, Patch[]>;

/** A pinned package's file, edited. A patch that no longer applies fails the build. */
export function readPatched(path: string, patchSets: PatchSet[]): string {
  let contents = readFileSync(path, "utf8");
  for (const [find, replacement] of patchSets.flatMap((patches) => patches[basename(path)] ?? [])) {
    const patched =
      typeof find === "string" ? contents.replaceAll(find, replacement) : contents.replace(find, replacement);
    if (patched === contents) throw new Error(`${path} no longer holds ${find}`);
    contents = patched;
  }
  return contents;
}

/** Bundles what `read` gives in place of the files in `directory`. */
export function replacing(directory: RegExp, read: (path: string) => string | undefined): Plugin {
  return {
    name: `patch ${directory.source}`,
    setup: (build) => build.onLoad({ filter: directory }, ({ path }) => ({ contents: read(path) })),
  };
}

export const patching = (directory: RegExp, patchSets: PatchSet[]): Plugin =>
  replacing(directory, (path) => readPatched(path, patchSets));
