// Once the VM is exec'd, a missing library is the loader's to report, badly. So the first start asks
// the loader beforehand and notes what it found; later starts only see that those files are still there.

import { tolerating } from "../../release/failure";
import { readFile, removeFile, writeNewFile } from "../../release/file-system";
import { type Extraction, LIBRARIES } from "../extraction/layout";
import { chunk } from "../host/chunks/load";
import { host } from "../host/host";
import type { Environment } from "../invocation/environment";
import type { Erts } from "./find";

export function ensureRunnable(extraction: Extraction, erts: Erts, environment: Environment): void {
  if (erts.source !== "bundled") return;
  const note = `${extraction.directory}/${LIBRARIES}`;
  const noted = readFile(host, note)?.split("\0");
  if (noted?.pop() === "end" && noted.every((path) => host.stat(path))) return;
  const libraries = chunk("upkeep").checkErts(extraction, erts, environment);
  removeFile(host, note);
  tolerating(["EEXIST", "ENOSPC", "EDQUOT"], () => writeNewFile(host, note, [...libraries, "end"].join("\0")));
}
