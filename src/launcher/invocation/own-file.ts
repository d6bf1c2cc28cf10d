import type { Bytes } from "../../base/bytes";
import { errorCode, fail } from "../../base/failure";
import type { Status } from "../../base/file-system";
import { join } from "../../base/paths";
import { host } from "../host/host";
import type { Environment } from "./environment";

export interface OwnFile {
  path: Bytes;
  fd: number;
  status: Status;
  /** Changes whenever the file's content may have, and costs one small read. */
  fingerprint: string;
}

/** Where gzip and zstd keep their checksum: this tells builds apart where an image has frozen every time stamp. */
const TAIL_SIZE = 4096;

function byArgv0(environment: Environment): Bytes | null {
  const name = host.argv[0] ?? "";
  if (name.includes("/")) return name;
  const candidates = (environment.get("PATH") ?? "").split(":").map((directory) => join(directory || ".", name));
  return candidates.find((path) => host.isExecutable(path) && host.stat(path)?.kind === "file") ?? null;
}

function tryOpen(path: Bytes | null): OwnFile | null {
  if (path === null) return null;
  let fd: number | null;
  try {
    fd = host.open(path);
  } catch (error) {
    if (errorCode(error) !== "EACCES") throw error;
    fail("cannot read its own file, which holds the release; give it read permission (chmod a+r)");
  }
  if (fd === null) return null;
  const status = host.fstat(fd);
  const tail = host.digestFile(fd, Math.max(0, status.size - TAIL_SIZE));
  return {
    path,
    fd,
    status,
    fingerprint: host.digest([status.identity, status.size, status.modified, status.changed, tail].join()),
  };
}

export function openOwnFile(environment: Environment): OwnFile {
  return (
    tryOpen("/proc/self/exe") ??
    tryOpen(host.executedPath()) ??
    tryOpen(byArgv0(environment)) ??
    fail("cannot find its own file; start it by its full path")
  );
}
