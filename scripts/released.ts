// Builds the released commit of each format version, for test/promises.test.js.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import FORMATS from "../test/released-formats.json";
import { CACHE } from "./build/zig";

/** Without what npm exports about the project that it is running in. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(config_(local_)?prefix|package)/.test(name)),
);

function build(commit: string, directory: string): void {
  const source = spawnSync("git", ["archive", commit], { maxBuffer: 1 << 28 });
  if (source.status !== 0)
    throw new Error(
      `The tests build commit ${commit}, which this copy lacks. Use a full clone, or \`git fetch --unshallow\`.`,
    );
  console.error(`Building the released commit ${commit} (once)`);
  const partial = `${directory}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  execFileSync("tar", ["-x", "-C", partial], { input: source.stdout });
  for (const args of [
    ["run", "build"],
    ["prune", "--omit=dev", "--ignore-scripts"],
  ])
    execFileSync("npm", args, { cwd: partial, env, stdio: ["ignore", "ignore", 2] });
  renameSync(partial, directory);
}

/** Leaves each in build/released/<commit>. */
export function buildReleased(): void {
  for (const { commit } of FORMATS) {
    const [cached, here] = [join(CACHE, "released", commit), join("build/released", commit)];
    if (existsSync(here)) continue;
    if (!existsSync(cached)) build(commit, cached);
    cpSync(cached, `${here}.partial`, { recursive: true, verbatimSymlinks: true });
    renameSync(`${here}.partial`, here);
  }
}
