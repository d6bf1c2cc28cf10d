// The tables of a 64-bit little-endian ELF file that a dynamic loader reads.
import { type Bytes, littleEndian } from "../base/bytes";

export type ReadAt = (position: number, length: number) => Bytes;

export const SEGMENT = { load: 1, dynamic: 2, interpreter: 3, headers: 6 };
export const DYNAMIC = {
  end: 0,
  needed: 1,
  strings: 5,
  stringsSize: 10,
  soname: 14,
  rpath: 15,
  runpath: 29,
  flags: 0x6ffffffb,
  versionsDefined: 0x6ffffffc,
  versionsNeeded: 0x6ffffffe,
  auxiliary: 0x7ffffffd,
  filter: 0x7fffffff,
};
export const SEGMENT_HEADER_SIZE = 56;

const MAX_TABLE_SIZE = 65536;
const MAX_STRING_SIZE = 65536;
const MAX_VERSIONS = 4096;
const WEAK_VERSION = 2;

/** Elf64_Phdr: u32 type, u32 flags, then u64 offset, address, physical address, size, size in memory, alignment. */
export interface Segment {
  type: number;
  offset: number;
  address: number;
  size: number;
  memorySize: number;
  raw: Bytes;
}

/** Elf64_Dyn: u64 tag, u64 value. */
export interface DynamicEntry {
  tag: number;
  value: number;
  raw: Bytes;
}

export interface VersionNeed {
  /** Of its Elf64_Verneed, in the file. */
  position: number;
  library: Bytes;
  /** Without the weak ones, which a library may lack. */
  versions: Bytes[];
}

export function rowsOf(table: Bytes, size: number): Bytes[] {
  return Array.from({ length: Math.floor(table.length / size) }, (_, i) => table.slice(i * size, (i + 1) * size));
}

export class Elf {
  readonly segments: Segment[];
  readonly dynamic: DynamicEntry[];

  constructor(
    readonly header: Bytes,
    readonly readAt: ReadAt,
  ) {
    const rowSize = Math.max(SEGMENT_HEADER_SIZE, littleEndian(header, 54, 2));
    const table = readAt(littleEndian(header, 32, 8), Math.min(MAX_TABLE_SIZE, rowSize * littleEndian(header, 56, 2)));
    this.segments = rowsOf(table, rowSize).map((raw) => {
      const [offset = 0, address = 0, size = 0, memorySize = 0] = [8, 16, 32, 40].map((at) => littleEndian(raw, at, 8));
      return { type: littleEndian(raw, 0, 4), offset, address, size, memorySize, raw };
    });
    const dynamic = this.segments.find(({ type }) => type === SEGMENT.dynamic);
    const entries = rowsOf(dynamic ? readAt(dynamic.offset, Math.min(MAX_TABLE_SIZE, dynamic.size)) : "", 16).map(
      (raw) => ({ tag: littleEndian(raw, 0, 8), value: littleEndian(raw, 8, 8), raw }),
    );
    const end = entries.findIndex(({ tag }) => tag === DYNAMIC.end);
    this.dynamic = end < 0 ? entries : entries.slice(0, end);
  }

  interpreter(): Bytes | null {
    const segment = this.segments.find(({ type }) => type === SEGMENT.interpreter);
    return segment ? this.stringAt(segment.offset) : null;
  }

  /** NaN if there is no such entry. */
  value(wanted: number): number {
    return this.dynamic.find(({ tag }) => tag === wanted)?.value ?? Number.NaN;
  }

  /** The strings that the entries with these tags name, in the file's order. */
  names(...tags: number[]): Bytes[] {
    return this.dynamic.filter(({ tag }) => tags.includes(tag)).map(({ value }) => this.name(value));
  }

  name(offset: number): Bytes {
    return this.stringAt(this.tableAt(DYNAMIC.strings) + offset);
  }

  /** Every name of a library, version or symbol, each followed by a NUL. */
  stringTable(): Bytes {
    const start = this.tableAt(DYNAMIC.strings);
    const size = this.value(DYNAMIC.stringsSize);
    return this.readAt(start + size - 1, 1) === "\0" ? this.readAt(start, size) : "";
  }

  /** Elf64_Verneed is {u16, u16, u32 file, u32 first, u32 next}; Elf64_Vernaux {u32, u16 flags, u16, u32 name, u32 next}. */
  versionsNeeded(): VersionNeed[] {
    const budget = { rows: MAX_VERSIONS };
    return this.chain(this.tableAt(DYNAMIC.versionsNeeded), 16, budget).map(([position, row]) => ({
      position,
      library: this.name(littleEndian(row, 4, 4)),
      versions: this.chain(position + littleEndian(row, 8, 4), 16, budget)
        .filter(([, version]) => !(littleEndian(version, 4, 2) & WEAK_VERSION))
        .map(([, version]) => this.name(littleEndian(version, 8, 4))),
    }));
  }

  /** Elf64_Verdef is {u16, u16, u16, u16, u32, u32 first, u32 next}; Elf64_Verdaux {u32 name, u32 next}. */
  versionsDefined(): Bytes[] {
    return this.chain(this.tableAt(DYNAMIC.versionsDefined), 20, { rows: MAX_VERSIONS }).map(([position, row]) =>
      this.name(littleEndian(this.readAt(position + littleEndian(row, 12, 4), 4), 0, 4)),
    );
  }

  /** Rows that each end with the distance to the next, or with 0. */
  private chain(start: number, size: number, budget: { rows: number }): [position: number, row: Bytes][] {
    const rows: [number, Bytes][] = [];
    for (let at = start, step = 1; step > 0 && budget.rows-- > 0; at += step) {
      const row = this.readAt(at, size);
      if (row.length < size) break;
      rows.push([at, row]);
      step = littleEndian(row, size - 4, 4);
    }
    return rows;
  }

  private tableAt(tag: number): number {
    const address = this.value(tag);
    const load = this.segments.find(
      (s) => s.type === SEGMENT.load && address >= s.address && address < s.address + s.size,
    );
    return load ? address - load.address + load.offset : Number.NaN;
  }

  private stringAt(position: number): Bytes {
    const head = this.readAt(position, 256);
    return (head.includes("\0") ? head : this.readAt(position, MAX_STRING_SIZE)).split("\0", 1)[0] ?? "";
  }
}

/** Makes a reader safe against the positions that a damaged file holds. */
export function guarded(read: ReadAt): ReadAt {
  return (position, length) =>
    Number.isSafeInteger(position) && position >= 0 && position < 2 ** 48 ? read(position, length) : "";
}
