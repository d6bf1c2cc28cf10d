// tar-stream's header decoder, without its streams: they cost more in the interpreter than all the
// rest of an extraction. The package does not export the file, hence the path.
// @ts-expect-error: it has no declarations
import { decode } from "../../../node_modules/tar-stream/headers.js";
import type { Bytes } from "../../base/bytes";

export const SIZE_FIELD = 124;
export const TYPE_FIELD = 156;
const CHECKSUM_FIELD = 148;
const NUMBER_WIDTH = 12;

/** By the header's flag. POSIX has a flag that the reader does not know stand for a file. */
const TYPES = {
  "1": "link",
  "2": "symlink",
  "3": "device file",
  "4": "device file",
  "5": "directory",
  "6": "named pipe",
  // An incremental dump's directory, with a list of its names for a body.
  D: "listed directory",
  M: "piece of a file from another volume",
  S: "sparse file",
  // These describe the archive, or the next entry. A and X are Solaris's.
  A: "remark",
  g: "remark",
  V: "remark",
  K: "long link",
  L: "long name",
  N: "long name",
  x: "pax",
  X: "pax",
} as const;

export type HeaderType = (typeof TYPES)[keyof typeof TYPES] | "file";

export const TYPE_BY_FLAG: HeaderType[] = new Array(256).fill("file");
for (const [flag, type] of Object.entries(TYPES)) TYPE_BY_FLAG[flag.charCodeAt(0)] = type;

export interface TarHeader {
  name: Bytes;
  linkname: Bytes | null;
  mode: number;
  size: number;
  type: HeaderType;
}

/** A size or an offset: octal, or base 256 after a byte 0x80. NaN if it is neither. */
export function numberAt(block: Uint8Array, at: number): number {
  const field = block.subarray(at, at + NUMBER_WIDTH);
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  return Number.parseInt(String.fromCharCode(...field), 8);
}

function decodeChecked(block: Uint8Array): TarHeader | null {
  const allowPreUstar = true;
  try {
    return decode(block, "latin1", allowPreUstar);
  } catch {
    return null;
  }
}

/** Some old tars add the bytes up as signed. This gives a copy with the sum that the others would have stored. */
function withUnsignedChecksum(block: Uint8Array): Uint8Array {
  const highBytes = block.filter((byte) => byte >= 0x80).length;
  const digits = (numberAt(block, CHECKSUM_FIELD) + 256 * highBytes).toString(8).padEnd(8);
  const copy = Uint8Array.from(block);
  for (let i = 0; i < 8; i++) copy[CHECKSUM_FIELD + i] = digits.charCodeAt(i);
  return copy;
}

/** Null when the checksum is wrong. */
export function decodeHeader(block: Uint8Array): TarHeader | null {
  const header = decodeChecked(block) ?? decodeChecked(withUnsignedChecksum(block));
  if (header) header.type = TYPE_BY_FLAG[block[TYPE_FIELD] as number] as HeaderType;
  return header;
}
