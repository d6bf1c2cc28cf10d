// The licences of everything in the launcher, from the packages that it is built from. They are
// compiled in, so that every copy of a JEDE carries them.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { QUICKJS, ZLIB, ZSTD } from "./c-sources";
import { ZIG } from "./zig";

let text: string | undefined;

/** As bytes. */
export function notices(): string {
  if (text !== undefined) return text;
  const zigLibrary = JSON.parse(execFileSync(ZIG, ["env"], { encoding: "utf8" })).lib_dir;
  const licences = {
    Jeringa: "LICENSE",
    "QuickJS-ng": `${QUICKJS}/LICENSE`,
    zlib: `${ZLIB}/LICENSE`,
    "Zstandard and xxHash": `${ZSTD}/LICENSE`,
    "fengari and Lua": "node_modules/fengari/LICENSE",
    "tar-stream": "node_modules/tar-stream/LICENSE",
    "musl (Linux only)": `${zigLibrary}/libc/musl/COPYRIGHT`,
    "Zig's compiler runtime": `${zigLibrary}/../LICENSE`,
  };
  text = Object.entries(licences)
    .map(([name, path]) => `==== ${name} ====\n\n${readFileSync(path, "latin1").trim()}\n`)
    .join("\n");
  return text;
}
