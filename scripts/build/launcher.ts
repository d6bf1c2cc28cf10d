// TypeScript -> esbuild -> QuickJS bytecode -> a C array -> linked with the host.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { build } from "esbuild";
import { DEMARCATION } from "../../src/release/jede";
import type { Target } from "../../src/release/targets";
import { erlangModules } from "../erlang/compile";
import { bytecodeCompilerUnits, launcherUnits, OWN_FLAGS } from "./c-sources";
import { lua51 } from "./fengari-patches";
import { notices } from "./notices";
import { leanTarHeaders } from "./tar-stream-patches";
import { buildProgram, compile, HOST_TARGET, link } from "./zig";

export const VERSION: string = JSON.parse(readFileSync("package.json", "utf8")).version;

const CHUNKS = {
  core: "src/launcher/main.ts",
  about: "src/launcher/host/chunks/about.ts",
  commands: "src/launcher/host/chunks/commands.ts",
  extract: "src/launcher/host/chunks/extract.ts",
  lua: "src/launcher/host/chunks/lua.ts",
  upkeep: "src/launcher/host/chunks/upkeep.ts",
};

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    minify: true,
    format: "iife",
    target: "es2023",
    // The script's value is what host.loadChunk returns.
    globalName: "chunk",
    footer: { js: "chunk" },
    define: {
      process: "undefined",
      JERINGA_VERSION: JSON.stringify(VERSION),
      JERINGA_NOTICES: JSON.stringify(notices()),
    },
    alias: { b4a: "./src/launcher/extraction/b4a.ts" },
    external: ["fs", "os"],
    plugins: [lua51, leanTarHeaders, erlangModules],
    logLevel: "error",
  });
  return outputFiles.map(({ text }) => text).join("");
}

/** C source for the `chunks` of runtime/host/engine.h. Bytecode is the same for every target. */
async function chunkTable(): Promise<string> {
  const compiler = await buildProgram(HOST_TARGET, "compile-bytecode", bytecodeCompilerUnits());
  const rows = await Promise.all(
    Object.entries(CHUNKS).map(async ([name, entry]) => {
      const bytecode = execFileSync(compiler, { input: await bundle(entry), maxBuffer: 1 << 26 });
      const literal = bytecode.toString("hex").replace(/../g, "\\x$&");
      return `  {"${name}", (const uint8_t *)"${literal}", ${bytecode.length}},\n`;
    }),
  );
  return `#include "${resolve("runtime/host/engine.h")}"\nconst Chunk chunks[] = {\n${rows.join("")}  {0},\n};\n`;
}

/** By renaming, so that a copy that is running stays whole. */
export function installProgram(source: string, destination: string): void {
  mkdirSync(dirname(destination), { recursive: true });
  copyFileSync(source, `${destination}.new`);
  chmodSync(`${destination}.new`, 0o755);
  renameSync(`${destination}.new`, destination);
}

let table: Promise<string> | undefined;

export async function buildLauncher(target: Target, output: string): Promise<void> {
  table ??= chunkTable();
  const [source, ...objects] = await Promise.all([
    table,
    ...launcherUnits(target).map((unit) => compile(target, unit)),
  ]);
  const work = mkdtempSync("build/launcher-");
  try {
    writeFileSync(`${work}/chunks.c`, source);
    await link(target, [...objects, `${work}/chunks.c`], `${work}/jeringa`, OWN_FLAGS);
    if (readFileSync(`${work}/jeringa`).includes(DEMARCATION)) throw new Error("the launcher holds the demarcation");
    installProgram(`${work}/jeringa`, output);
  } finally {
    rmSync(work, { recursive: true });
  }
}
