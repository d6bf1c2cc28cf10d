// `strip` rewrites an ELF file from its sections, and drops whatever else it holds. So the Linux launchers have a
// section that `pack` stretches over the demarcation and the tarball. Its name is the one kind that GNU strip,
// eu-strip and llvm-strip all keep without its being loaded into memory.
import { type Bytes, littleEndian, toLittleEndian } from "../base/bytes";

/** runtime/host/main.c declares it. */
const NAME = ".gnu.warning.jeringa";
const HEADER_SIZE = 64;
/** Elf64_Shdr is {u32 name, u32, u64, u64, u64 offset, u64 size, ...}. */
const OFFSET_FIELD = 24;

export interface PayloadSection {
  offset: number;
  size: number;
  /** Where in the file those two are recorded. */
  recordedAt: number;
}

export function findPayloadSection(read: (position: number, length: number) => Bytes): PayloadSection | null {
  const file = read(0, 64);
  const tableAt = littleEndian(file, 40, 8);
  if (!file.startsWith("\x7fELF") || !(tableAt < 2 ** 48)) return null;
  const table = read(tableAt, HEADER_SIZE * littleEndian(file, 60, 2));
  const namesAt = littleEndian(table, HEADER_SIZE * littleEndian(file, 62, 2) + OFFSET_FIELD, 8);
  const names = namesAt < 2 ** 48 ? read(namesAt, 4096) : "";
  for (let at = 0; at + HEADER_SIZE <= table.length; at += HEADER_SIZE) {
    if (!names.startsWith(`${NAME}\0`, littleEndian(table, at, 4))) continue;
    const field = at + OFFSET_FIELD;
    return {
      offset: littleEndian(table, field, 8),
      size: littleEndian(table, field + 8, 8),
      recordedAt: tableAt + field,
    };
  }
  return null;
}

/** What to write at `recordedAt`. */
export function sectionExtent(offset: number, size: number): Bytes {
  return toLittleEndian(offset, 8) + toLittleEndian(size, 8);
}
