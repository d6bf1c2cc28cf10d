// How large the files that are parsed may be: far above real use, and small enough to be read in a moment.
import type { Bytes } from "../base/bytes";
import { fail } from "../base/failure";
import { type FileSystem, withFile } from "../base/file-system";

const MEBIBYTE = 2 ** 20;

/** .rel, start_erl.data, jeringa/config.json, args files, the args script. */
export const MAX_TEXT_SIZE = 4 * MEBIBYTE;
/** Boot files, sys.config and env.sh. */
export const MAX_DATA_SIZE = 32 * MEBIBYTE;
export const MAX_BOOT_TERMS = 1_000_000;
export const MAX_FLAGS = 50_000;
/** Of ${A:-${B:-...}}. */
export const MAX_DEFAULT_NESTING = 100;

export function checkSize(name: Bytes, size: number, limit: number): void {
  if (size > limit) fail(`${name} is larger than ${limit / MEBIBYTE} MiB, which is the limit for such a file`);
}

/** `name` is what messages call it. */
export function readWithin(fs: FileSystem, path: Bytes, limit: number, name = path): Bytes | null {
  return withFile(fs, path, (fd) => {
    const { size } = fs.fstat(fd);
    checkSize(name, size, limit);
    return fs.read(fd, 0, size);
  });
}
