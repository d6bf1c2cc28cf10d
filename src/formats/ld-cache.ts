// /etc/ld.so.cache, as ldconfig writes it. Before glibc 2.32 an older table came first, by default.
//
//   older:  "ld.so-1.7.0" NUL | u32 count | count x 12 bytes | padding to 8
//   header: "glibc-ld.so.cache1.1" | u32 count | 24 bytes
//   entry:  u32 kind | u32 name | u32 path | u32 | u64 CPU features      (strings count from the header)
import { type Bytes, littleEndian } from "../base/bytes";
import { rowsOf } from "./elf";

const OLDER_MAGIC = "ld.so-1.7.0";
const MAGIC = "glibc-ld.so.cache1.1";
const HEADER_SIZE = 48;
const ENTRY_SIZE = 24;
const KINDS: Record<string, number> = { x64: 0x303, arm64: 0xa03 };

/**
 * Each name's path, or null if the file is no cache. Variants that need more than the baseline CPU are left out,
 * since the bundle will run on other machines.
 */
export function parseLdCache(file: Bytes, cpu: string): Map<Bytes, Bytes> | null {
  const start = file.startsWith(OLDER_MAGIC) ? Math.ceil((16 + 12 * littleEndian(file, 12, 4)) / 8) * 8 : 0;
  const cache = file.slice(start);
  if (!cache.startsWith(MAGIC) || cache.length < HEADER_SIZE) return null;
  const stringAt = (offset: number): Bytes => cache.slice(offset, Math.max(offset, cache.indexOf("\0", offset)));
  const table = cache.slice(HEADER_SIZE, HEADER_SIZE + ENTRY_SIZE * littleEndian(cache, MAGIC.length, 4));
  const paths = new Map<Bytes, Bytes>();
  for (const entry of rowsOf(table, ENTRY_SIZE)) {
    if (littleEndian(entry, 0, 4) !== KINDS[cpu] || littleEndian(entry, 16, 8) !== 0) continue;
    const [name, path] = [stringAt(littleEndian(entry, 4, 4)), stringAt(littleEndian(entry, 8, 4))];
    if (path.startsWith("/") && !paths.has(name)) paths.set(name, path);
  }
  return paths;
}
