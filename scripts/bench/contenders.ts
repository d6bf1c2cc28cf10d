import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Contender } from "./stopwatch";
import { run } from "./subjects";

export interface Bench {
  work: string;
  env: Record<string, string>;
  rounds: number;
  peers: string[];
}

export const NODE_TOOL = resolve("dist/cli.js");
export const STANDALONE_TOOL = resolve(`dist/standalone/${process.platform}-${process.arch}/jeringa`);

export const plainEnvironment = (work: string): Bench["env"] => ({
  PATH: process.env.PATH ?? "",
  HOME: work,
  TMPDIR: work,
  LANG: "C.UTF-8",
});

export function packed({ work }: Bench, name: string, input: string, ...options: string[]): string {
  run(work, STANDALONE_TOOL, "pack", input, "-o", name, "--quiet", ...options);
  return join(work, name);
}

export function copyOf({ work }: Bench, name: string, root: string): string {
  cpSync(root, join(work, name), { recursive: true });
  return join(work, name);
}

/** A working directory each, or they would prune one another. */
export function warm({ env }: Bench, name: string, path: string, ...args: string[]): Contender {
  return { name, argv: [path, ...args], env: { ...env, JERINGA_WORKING_DIR: `${path}.work` } };
}
