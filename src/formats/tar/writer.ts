// Headers for a ustar archive, with pax records for what does not fit. Nothing of the machine or the
// moment goes in, so the same entries give the same bytes.
import type { Bytes } from "../../base/bytes";

export interface TarEntry {
  kind: keyof typeof FLAGS;
  name: Bytes;
  mode: number;
  size: number;
  linkname: Bytes;
}

const FLAGS = { file: "0", symlink: "2", directory: "5", pax: "x" };
const BLOCK = 512;
const NAME_WIDTH = 100;
const LARGEST_SIZE = 8 ** 11 - 1;
const YEAR_2000 = 946_684_800;

export const END_OF_ARCHIVE: Bytes = "\0".repeat(2 * BLOCK);
export const paddingAfter = (size: number): Bytes => "\0".repeat((BLOCK - (size % BLOCK)) % BLOCK);

function block({ kind, name, mode, size, linkname }: TarEntry): Bytes {
  const text = (value: Bytes): Bytes => value.slice(0, NAME_WIDTH).padEnd(NAME_WIDTH, "\0");
  const octal = (value: number, width: number): Bytes => `${value.toString(8).padStart(width - 1, "0")}\0`;
  const before =
    text(name) +
    octal(mode, 8) +
    octal(0, 8) +
    octal(0, 8) +
    octal(Math.min(size, LARGEST_SIZE), 12) +
    octal(YEAR_2000, 12);
  const after = `${FLAGS[kind]}${text(linkname)}ustar\x0000`;
  let checksum = 8 * " ".charCodeAt(0);
  for (const character of before + after) checksum += character.charCodeAt(0);
  return `${before}${octal(checksum, 7)} ${after}`.padEnd(BLOCK, "\0");
}

/** "<length> <key>=<value>\n", where the length counts its own digits. */
function paxRecord(key: string, value: Bytes): Bytes {
  const rest = ` ${key}=${value}\n`;
  return `${rest.length + String(rest.length + String(rest.length).length).length}${rest}`;
}

/** Names are UTF-8. */
export function tarHeader(entry: TarEntry): Bytes {
  const fits = (name: Bytes): boolean => name.length <= NAME_WIDTH && !/[\x80-\xff]/.test(name);
  const records = [
    fits(entry.name) ? "" : paxRecord("path", entry.name),
    fits(entry.linkname) ? "" : paxRecord("linkpath", entry.linkname),
    entry.size <= LARGEST_SIZE ? "" : paxRecord("size", String(entry.size)),
  ].join("");
  if (records === "") return block(entry);
  const extension = block({ kind: "pax", name: "PaxHeader", mode: 0o644, size: records.length, linkname: "" });
  return extension + records + paddingAfter(records.length) + block(entry);
}
