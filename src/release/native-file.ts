// What a native program or library is for and what it needs, read from its headers.
import { type Bytes, bigEndian, littleEndian } from "./bytes";
import { type FileSystem, withFile } from "./file-system";

export interface NativeFile {
  /** "linux" stands for every ELF system. */
  system: "linux" | "darwin" | "windows";
  /** In Node.js's words; more than one for a universal Mach-O file. */
  cpus: string[];
  /** The dynamic loader of an ELF program. */
  interpreter: Bytes | null;
  soname: Bytes | null;
  needed: Bytes[];
  /** DT_RUNPATH or DT_RPATH, with $ORIGIN unexpanded. */
  searchPath: Bytes[];
  /** The symbol versions that it asks of its libraries, such as "GLIBC_2.34". */
  symbolVersions: Bytes[];
}

type ReadAt = (position: number, length: number) => Bytes;

const ELF_CPUS: Record<number, string> = {
  3: "x86",
  8: "mips",
  21: "ppc64",
  22: "s390x",
  40: "arm",
  62: "x64",
  183: "arm64",
  243: "riscv64",
};
const MACH_CPUS: Record<number, string> = { 16777223: "x64", 16777228: "arm64" };
const SEGMENT = { load: 1, dynamic: 2, interpreter: 3 };
const DYNAMIC = { end: 0, needed: 1, strings: 5, soname: 14, rpath: 15, runpath: 29, versionsNeeded: 0x6ffffffe };
const MAX_TABLE_SIZE = 65536;

function bare(system: NativeFile["system"], cpus: string[]): NativeFile {
  return { system, cpus, interpreter: null, soname: null, needed: [], searchPath: [], symbolVersions: [] };
}

/** Elf64_Verneed is {u16, u16 count, u32 file, u32 first, u32 next}; Elf64_Vernaux {u32, u16, u16, u32 name, u32 next}. */
function versionNameOffsets(table: Bytes): number[] {
  const offsets: number[] = [];
  const chain = (start: number, visit: (at: number) => void): void => {
    for (let at = start, step = 1; step > 0 && at + 16 <= table.length; at += step) {
      visit(at);
      step = littleEndian(table, at + 12, 4);
    }
  };
  chain(0, (library) =>
    chain(library + littleEndian(table, library + 8, 4), (at) => offsets.push(littleEndian(table, at + 8, 4))),
  );
  return offsets;
}

function readElf(header: Bytes, readAt: ReadAt): NativeFile {
  const isLittle = header[5] === "\x01";
  const machine = (isLittle ? littleEndian : bigEndian)(header, 18, 2);
  const file = bare("linux", [ELF_CPUS[machine] ?? `ELF machine ${machine}`]);
  // Every target is 64-bit and little-endian; of any other file, the CPU says enough.
  if (header[4] !== "\x02" || !isLittle) return file;

  const stringAt = (position: number): Bytes => readAt(position, 4096).split("\0", 1)[0] ?? "";
  const entrySize = Math.max(56, littleEndian(header, 54, 2));
  const table = readAt(littleEndian(header, 32, 8), Math.min(MAX_TABLE_SIZE, entrySize * littleEndian(header, 56, 2)));
  const segments: { type: number; offset: number; address: number; size: number }[] = [];
  for (let at = 0; at + entrySize <= table.length; at += entrySize) {
    const field = (offset: number): number => littleEndian(table, at + offset, 8);
    segments.push({ type: littleEndian(table, at, 4), offset: field(8), address: field(16), size: field(32) });
  }
  const positionOf = (address: number): number => {
    const load = segments.find((s) => s.type === SEGMENT.load && address >= s.address && address < s.address + s.size);
    return load ? address - load.address + load.offset : Number.NaN;
  };

  const interpreter = segments.find(({ type }) => type === SEGMENT.interpreter);
  if (interpreter) file.interpreter = stringAt(interpreter.offset);
  const dynamic = segments.find(({ type }) => type === SEGMENT.dynamic);
  const entries = dynamic ? readAt(dynamic.offset, Math.min(MAX_TABLE_SIZE, dynamic.size)) : "";
  const values = new Map<number, number[]>();
  for (let at = 0; at + 16 <= entries.length; at += 16) {
    const tag = littleEndian(entries, at, 8);
    if (tag === DYNAMIC.end) break;
    values.set(tag, [...(values.get(tag) ?? []), littleEndian(entries, at + 8, 8)]);
  }
  const strings = positionOf(values.get(DYNAMIC.strings)?.[0] ?? Number.NaN);
  const namesAt = (offsets: number[] = []): Bytes[] =>
    offsets.map((offset) => stringAt(strings + offset)).filter(Boolean);
  file.needed = namesAt(values.get(DYNAMIC.needed));
  file.soname = namesAt(values.get(DYNAMIC.soname))[0] ?? null;
  file.searchPath = namesAt(values.get(DYNAMIC.runpath) ?? values.get(DYNAMIC.rpath)).flatMap((list) =>
    list.split(":"),
  );
  const versions = positionOf(values.get(DYNAMIC.versionsNeeded)?.[0] ?? Number.NaN);
  file.symbolVersions = namesAt(versionNameOffsets(readAt(versions, 8192)));
  return file;
}

export function parseNativeFile(read: ReadAt): NativeFile | null {
  const readAt: ReadAt = (position, length) =>
    Number.isSafeInteger(position) && position < 2 ** 48 ? read(position, length) : "";
  const header = readAt(0, 128);
  if (header.length < 64) return null;
  if (header.startsWith("\x7fELF")) return readElf(header, readAt);
  const machCpu = (type: number): string => MACH_CPUS[type] ?? `Mach-O CPU ${type}`;
  if (header.startsWith("\xcf\xfa\xed\xfe")) return bare("darwin", [machCpu(littleEndian(header, 4, 4))]);
  // Java class files share this magic, but have a version of 45 or more where the count is.
  const slices = header.startsWith("\xca\xfe\xba\xbe") ? bigEndian(header, 4, 4) : 0;
  if (slices > 0 && slices <= 6) {
    return bare(
      "darwin",
      Array.from({ length: slices }, (_, i) => machCpu(bigEndian(header, 8 + 20 * i, 4))),
    );
  }
  return header.startsWith("MZ") && readAt(littleEndian(header, 60, 4), 4) === "PE\0\0" ? bare("windows", []) : null;
}

export function readOpenNativeFile(fs: FileSystem, fd: number): NativeFile | null {
  return parseNativeFile((position, length) => fs.read(fd, position, length));
}

/** Null for a file that is missing or not native code. */
export function readNativeFile(fs: FileSystem, path: Bytes): NativeFile | null {
  return withFile(fs, path, (fd) => readOpenNativeFile(fs, fd));
}

export function runsOn(file: NativeFile, target: string): boolean {
  return file.cpus.some((cpu) => `${file.system}-${cpu}` === target);
}

export function platformOf(file: NativeFile): string {
  return file.cpus.length > 0 ? `${file.system}-${file.cpus.join("+")}` : file.system;
}

/** Null for a static program, or a library that needs no C library. */
export function cLibraryOf({ interpreter, needed }: NativeFile): "glibc" | "musl" | null {
  if (interpreter?.includes("ld-musl") || needed.some((name) => /^libc\.(musl-.*|so)$/.test(name))) return "musl";
  return interpreter?.includes("ld-linux") || needed.includes("libc.so.6") ? "glibc" : null;
}
