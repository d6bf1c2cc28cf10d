// The CPUs that a Mach-O file is for, and the libraries that it is linked with.
import { type Bytes, bigEndian, littleEndian } from "../base/bytes";
import type { ReadAt } from "./elf";

const MAGIC = "\xcf\xfa\xed\xfe";
const CPUS: Record<number, string> = { 16777223: "x64", 16777228: "arm64" };
/** LC_LOAD_DYLIB, LC_REEXPORT_DYLIB and LC_LOAD_UPWARD_DYLIB. A weak library may be absent. */
const NEEDS_LIBRARY = [0xc, 0x8000001f, 0x80000023];
const HEADER_SIZE = 32;
const MAX_COMMANDS_SIZE = 2 ** 20;

/** Each load command starts with its kind and size; a library's has the offset of its name next. */
function librariesAt(start: number, readAt: ReadAt): Bytes[] {
  const header = readAt(start, HEADER_SIZE);
  if (!header.startsWith(MAGIC)) return [];
  const commands = readAt(start + HEADER_SIZE, Math.min(MAX_COMMANDS_SIZE, littleEndian(header, 20, 4) || 0));
  const names: Bytes[] = [];
  for (let at = 0, size = 8; size >= 8 && at + 12 <= commands.length; at += size) {
    size = littleEndian(commands, at + 4, 4);
    if (NEEDS_LIBRARY.includes(littleEndian(commands, at, 4)))
      names.push(...commands.slice(at + littleEndian(commands, at + 8, 4), at + size).split("\0", 1));
  }
  return names.filter(Boolean);
}

/** Null for any other kind of file. A universal file has several CPUs, and the libraries of them all. */
export function readMachO(header: Bytes, readAt: ReadAt): { cpus: string[]; needed: Bytes[] } | null {
  // Java class files share the universal magic, but have a version of 45 or more where the count is.
  const count = header.startsWith("\xca\xfe\xba\xbe") ? bigEndian(header, 4, 4) : 0;
  const slices = header.startsWith(MAGIC)
    ? [{ cpu: littleEndian(header, 4, 4), start: 0 }]
    : Array.from({ length: count <= 6 ? count : 0 }, (_, i) => ({
        cpu: bigEndian(header, 8 + 20 * i, 4),
        start: bigEndian(header, 16 + 20 * i, 4),
      }));
  if (slices.length === 0) return null;
  return {
    cpus: slices.map(({ cpu }) => CPUS[cpu] ?? `Mach-O CPU ${cpu}`),
    needed: [...new Set(slices.flatMap(({ start }) => librariesAt(start, readAt)))],
  };
}
