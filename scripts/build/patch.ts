import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import type { Plugin } from "esbuild";

export type Patch = [find: string | RegExp, replacement: string];

/** Edits a pinned package's files as they are bundled. A patch that no longer applies fails the build. */
export function patching(directory: RegExp, patchSets: Record<string, Patch[]>[]): Plugin {
  return {
    name: `patch ${directory.source}`,
    setup(build) {
      build.onLoad({ filter: directory }, async ({ path }) => {
        let contents = await readFile(path, "utf8");
        for (const [find, replacement] of patchSets.flatMap((patches) => patches[basename(path)] ?? [])) {
          const patched =
            typeof find === "string" ? contents.replaceAll(find, replacement) : contents.replace(find, replacement);
          if (patched === contents) throw new Error(`${path} no longer holds ${find}`);
          contents = patched;
        }
        return { contents };
      });
    },
  };
}
