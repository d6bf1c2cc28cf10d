import { gunzipSync, inflateRawSync, inflateSync } from "node:zlib";
import type { Inflate } from "../base/inflate";
import { raw } from "./file-system";

const INFLATERS = { zlib: inflateSync, gzip: gunzipSync, none: inflateRawSync };

export const inflate: Inflate = (data, wrapping, limit) => {
  try {
    return INFLATERS[wrapping](raw(data), { maxOutputLength: Math.max(1, limit) }).toString("latin1");
  } catch {
    return null;
  }
};
