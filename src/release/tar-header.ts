// tar-stream's header decoder, without its streams: they cost more in the interpreter than all the
// rest of an extraction. The package does not export the file, hence the path.
// @ts-expect-error: it has no declarations
import { decode } from "../../node_modules/tar-stream/headers.js";
import type { Bytes } from "./bytes";

export interface TarHeader {
  name: Bytes;
  linkname: Bytes | null;
  mode: number;
  size: number;
  /** Null for a type that tar-stream does not know. */
  type: string | null;
}

/** Null for a block of zeros. Throws when the checksum is wrong. */
export function decodeHeader(block: Uint8Array): TarHeader | null {
  const allowPreUstar = true;
  return decode(block, "latin1", allowPreUstar);
}
