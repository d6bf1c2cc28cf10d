// Takes the debug sections out of an ELF program or library. Their headers stay, empty, so that no index changes.
import { type Bytes, littleEndian, toLittleEndian } from "../base/bytes";
import { Elf, type ReadAt, rowsOf } from "./elf";
import { overwritten } from "./elf-edit";

const ROW_SIZE = 64;
const [PROGRAM, LIBRARY] = [2, 3];
const NO_BITS = 8;
const ALLOCATED = 2;
const MAX_ALIGNMENT = 65536;

/** Elf64_Shdr: u32 name and type, then u64 flags, address, offset and size, two u32, and u64 alignment. */
function sectionOf(raw: Bytes) {
  const [flags = 0, offset = 0, size = 0, alignment = 0] = [8, 24, 32, 48].map((at) => littleEndian(raw, at, 8));
  const stored = littleEndian(raw, 4, 4) === NO_BITS ? 0 : size;
  return { raw, name: littleEndian(raw, 0, 4), isLoaded: (flags & ALLOCATED) !== 0, offset, stored, alignment };
}

/** Null if there is nothing to take out, or if the file holds something that its tables do not account for. */
export function withoutDebugSections(readAt: ReadAt, fileSize: number): Bytes | null {
  const header = readAt(0, 64);
  if (!header.startsWith("\x7fELF\x02\x01") || ![PROGRAM, LIBRARY].includes(littleEndian(header, 16, 2))) return null;
  const [tableAt, tableSize] = [littleEndian(header, 40, 8), ROW_SIZE * littleEndian(header, 60, 2)];
  const sections = rowsOf(readAt(tableAt, tableSize), ROW_SIZE).map(sectionOf);
  const described = Math.max(tableAt + tableSize, ...sections.map(({ offset, stored }) => offset + stored));
  const nameTable = sections[littleEndian(header, 62, 2)];
  if (!nameTable || described !== fileSize) return null;

  const { segments } = new Elf(header, readAt);
  const loadedEnd = Math.max(
    littleEndian(header, 32, 8) + littleEndian(header, 54, 2) * segments.length,
    ...segments.map(({ offset, size }) => offset + size),
    ...sections.map(({ isLoaded, offset, stored }) => (isLoaded && stored > 0 ? offset + stored : 0)),
  );
  const names = readAt(nameTable.offset, nameTable.stored);
  const isMovable = ({ offset, stored }: (typeof sections)[number]): boolean => stored > 0 && offset >= loadedEnd;
  const isDebug = (section: (typeof sections)[number]): boolean =>
    isMovable(section) && [".debug_", ".zdebug_"].some((prefix) => names.startsWith(prefix, section.name));
  if (!sections.some(isDebug)) return null;

  let file = readAt(0, loadedEnd);
  const append = (bytes: Bytes, alignment: number): Bytes => {
    const step = Math.min(MAX_ALIGNMENT, alignment || 1);
    const offset = Math.ceil(file.length / step) * step;
    file = file.padEnd(offset, "\0") + bytes;
    return toLittleEndian(offset, 8);
  };
  const table = sections.map((section) => {
    if (isDebug(section)) return "\0".repeat(ROW_SIZE);
    if (section.offset < loadedEnd) return section.raw;
    return overwritten(section.raw, 24, append(readAt(section.offset, section.stored), section.alignment));
  });
  const newTableAt = append(table.join(""), 8);
  return overwritten(file, 40, newTableAt);
}
