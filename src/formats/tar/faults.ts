// The limits on an archive, and what the user is told when it cannot be read.
import { errorCode, fail, reasonOf } from "../../base/failure";

export const MAX_BYTES = 8 * 2 ** 30;
export const MAX_ENTRIES = 500_000;
export const MAX_EXTENSION_SIZE = 16 * 2 ** 20;
export const MAX_SPARSE_REGIONS = 1_000_000;

const GET_A_NEW_COPY = "build or download the file again";
const KEEP_DATA_OUTSIDE = "keep bulk data out of it";

/** By the codes of runtime/codec/decoder.c, for data that may well be intact. */
const UNDECODABLE: Record<string, string> = {
  WINDOW: "has a zstd window of more than 1 GiB, which is the limit; compress it with --long=30 or less",
  DICTIONARY: "needs a zstd dictionary; compress it without one",
  MEMORY: "has a compression window that does not fit in memory; allow more, or compress it without --long or --ultra",
};

export function truncated(): never {
  fail(`the tarball is truncated; ${GET_A_NEW_COPY}`);
}

export function corrupt(reason: string): never {
  fail(`the tarball is corrupt (${reason}); ${GET_A_NEW_COPY}`);
}

export function notATarball(): never {
  fail("this is not a tar archive, or its start is corrupt; attach the .tar.gz that rebar3 or mix made");
}

export function tooLarge(): never {
  fail(`the tarball unpacks to more than 8 GiB, which is the limit; ${KEEP_DATA_OUTSIDE}`);
}

export function tooMany(): never {
  fail(`the tarball holds more than 500,000 entries, which is the limit; ${KEEP_DATA_OUTSIDE}`);
}

export function extensionTooLarge(): never {
  fail("the tarball holds an extended header of more than 16 MiB, which is the limit; repack it with --no-xattrs");
}

export function tooManyRegions(): never {
  fail(`the tarball's sparse files have more than 1,000,000 pieces, which is the limit; ${KEEP_DATA_OUTSIDE}`);
}

export function decompressionFailed(error: unknown): never {
  const code = errorCode(error) ?? "";
  if (code === "TRUNCATED") truncated();
  if (code === "CORRUPT") corrupt(reasonOf(error));
  if (UNDECODABLE[code]) fail(`the tarball ${UNDECODABLE[code]}`);
  throw error;
}
