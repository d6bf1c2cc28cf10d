import { type Bytes, bigEndian } from "../base/bytes";
import { fail } from "../base/failure";
import type { Inflate } from "../base/inflate";
import { type BootScript, readBootScript } from "../formats/boot-script";
import { COMPRESSED, VERSION } from "../formats/etf";
import { checkSize, MAX_BOOT_TERMS, MAX_DATA_SIZE } from "./limits";

/** Null for a file that is damaged: the VM is left to judge it. */
export function parseBootFile(name: Bytes, stored: Bytes, inflate: Inflate): BootScript | null {
  let file = stored;
  if (stored.startsWith(COMPRESSED)) {
    const size = bigEndian(stored, COMPRESSED.length, 4) || 0;
    checkSize(name, size, MAX_DATA_SIZE);
    const term = inflate(stored.slice(COMPRESSED.length + 4), "zlib", size);
    file = term?.length === size ? VERSION + term : "";
  }
  const script = readBootScript(file, MAX_BOOT_TERMS);
  return script === "too large"
    ? fail(`${name} holds more than 1,000,000 terms, which is the limit for a boot file`)
    : script;
}
