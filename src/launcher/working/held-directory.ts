// Directories in use are flocked. The kernel drops the lock with the last process that has it, however
// that ends, so "idle" needs no bookkeeping; systemd-tmpfiles respects the same locks.
import type { Bytes } from "../../base/bytes";
import { tolerating } from "../../base/failure";
import { removeFile } from "../../base/file-system";
import { host } from "../host/host";

export type Hold = "shared" | "exclusive" | "if idle";

/** Returns the descriptor that holds it, or null if it is gone or (for "if idle") in use. */
export function hold(path: Bytes, how: Hold): number | null {
  const fd = host.open(path);
  if (fd === null) return null;
  // Whoever had it may have removed it while we waited.
  if (host.lock(fd, how !== "shared", how !== "if idle") && host.lstat(path)?.identity === host.fstat(fd).identity)
    return fd;
  host.close(fd);
  return null;
}

/** True if it was not there before. */
export function ensureDirectory(path: Bytes, mode = 0o700): boolean {
  return tolerating(["EEXIST"], () => host.mkdir(path, mode));
}

export function createHeld(parent: Bytes, name: Bytes): number {
  for (;;) {
    ensureDirectory(parent);
    ensureDirectory(`${parent}/${name}`);
    const fd = hold(`${parent}/${name}`, "exclusive");
    if (fd !== null) return fd;
  }
}

export function removeIfEmpty(path: Bytes): boolean {
  return tolerating(["ENOENT", "ENOTEMPTY", "EEXIST", "ENOTDIR"], () => host.rmdir(path));
}

/** Removes every directory that `removeOther` leaves empty. It does not recurse: a tree can be deeper than the stack. */
export function removeDirectories(top: Bytes, removeOther: (path: Bytes) => void): void {
  const directories: Bytes[] = [];
  const visit = (path: Bytes): unknown =>
    host.lstat(path)?.kind === "directory" ? directories.push(path) : removeOther(path);
  visit(top);
  for (const directory of directories) for (const name of host.list(directory)) visit(`${directory}/${name}`);
  for (const directory of directories.reverse()) removeIfEmpty(directory);
}

/** Only for trees that hold nothing but the launcher's own files. */
export function removeTree(top: Bytes): void {
  removeDirectories(top, (path) => removeFile(host, path));
}

/** Removes what ended processes left in `parent`. */
export function sweep(parent: Bytes): void {
  for (const name of host.list(parent)) {
    const fd = hold(`${parent}/${name}`, "if idle");
    if (fd === null) continue;
    removeTree(`${parent}/${name}`);
    host.close(fd);
  }
}
