import type { Bytes } from "./bytes";

/** Null for data that is damaged, or that grows beyond `limit`. */
export type Inflate = (data: Bytes, wrapping: "zlib" | "gzip" | "none", limit: number) => Bytes | null;
