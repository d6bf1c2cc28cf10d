import { readdirSync } from "node:fs";
import type { Target } from "../../src/release/targets";
import type { Platform, Unit } from "./zig";

export const QUICKJS = "node_modules/@scriptc/runtime/vendor/quickjs-ng";
export const ZLIB = "node_modules/@scriptc/runtime/vendor/zlib";
export const ZSTD = "node_modules/zstd-napi/deps/zstd";

const RELEASE = ["-O2", "-DNDEBUG", "-D_GNU_SOURCE"];
const ZSTD_FLAGS = [...RELEASE, "-DZSTD_LEGACY_SUPPORT=0", "-DZSTD_TRACE=0", "-DHUF_FORCE_DECOMPRESS_X1"];
const NO_WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Werror"];
const LIBRARY_HEADERS = [QUICKJS, ZLIB, `${ZSTD}/lib`].flatMap((directory) => ["-isystem", directory]);
export const OWN_FLAGS = [...RELEASE, ...NO_WARNINGS, ...LIBRARY_HEADERS];

function units(directory: string, names: string[], flags: string[]): Unit[] {
  return names.map((name) => ({ source: `${directory}/${name}`, flags }));
}

function cFiles(directory: string): string[] {
  return readdirSync(directory)
    .filter((name) => name.endsWith(".c"))
    .sort();
}

export function ownUnit(path: string, flags: string[] = []): Unit {
  return { source: `runtime/${path}`, flags: [...OWN_FLAGS, ...flags] };
}

function quickjs(flags: string[]): Unit[] {
  return units(QUICKJS, ["quickjs.c", "dtoa.c", "libregexp.c", "libunicode.c"], ["-w", "-funsigned-char", ...flags]);
}

function decoders(platform: Platform): Unit[] {
  const zstdCommon = ["entropy_common.c", "error_private.c", "fse_decompress.c", "xxhash.c", "zstd_common.c"];
  const zstdAssembly = platform.endsWith("x64") ? ["huf_decompress_amd64.S"] : [];
  return [
    ...units(ZLIB, ["adler32.c", "crc32.c", "inffast.c", "inflate.c", "inftrees.c", "zutil.c"], [...RELEASE, "-w"]),
    ...units(`${ZSTD}/lib/common`, zstdCommon, ZSTD_FLAGS),
    ...units(`${ZSTD}/lib/decompress`, [...cFiles(`${ZSTD}/lib/decompress`), ...zstdAssembly], ZSTD_FLAGS),
    ownUnit("codec/decoder.c"),
    ownUnit("codec/pages.c"),
  ];
}

function encoders(): Unit[] {
  return [
    ...units(ZLIB, ["deflate.c", "trees.c"], [...RELEASE, "-w"]),
    ...units(`${ZSTD}/lib/compress`, cFiles(`${ZSTD}/lib/compress`), ZSTD_FLAGS),
    ...units(`${ZSTD}/lib/common`, ["pool.c"], ZSTD_FLAGS),
    ownUnit("codec/encoder.c"),
  ];
}

export function launcherUnits(target: Target): Unit[] {
  return [
    ...quickjs([...RELEASE, "-DQJS_DISABLE_PARSER"]),
    ...decoders(target),
    ...cFiles("runtime/host").map((name) => ownUnit(`host/${name}`, [`-DJERINGA_TARGET="${target}"`])),
  ];
}

export function toolUnits(target: Target): Unit[] {
  return [
    ...launcherUnits(target).filter(({ source }) => source !== "runtime/host/main.c"),
    ...encoders(),
    ...cFiles("runtime/tool").map((name) => ownUnit(`tool/${name}`)),
  ];
}

export function codecUnits(): Unit[] {
  return [...decoders("wasm"), ...encoders(), ownUnit("codec/wasm.c")];
}

export function bytecodeCompilerUnits(): Unit[] {
  const quickToCompile = ["-O0", "-fno-sanitize=undefined", "-DNDEBUG", "-D_GNU_SOURCE"];
  return [...quickjs(quickToCompile), ownUnit("tools/compile_bytecode.c")];
}
