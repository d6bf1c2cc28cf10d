// A user's private part of a working directory:
//
//   jeringa-<uid>/
//     <name>@<version>@<digest>/   an extraction (extraction/layout.ts)
//     known/<fingerprint>          link from an executable file to its extraction's name
//     learnt/<extraction>.<key>    the modules that its boots load (plan/learning.ts)
//     staging/<digest>/            an extraction being filled
//     state/<name>/                a daemon's data and logs, for want of a better place (state.ts)
//     run/<random>/                the files generated for one start
import type { Bytes } from "../../base/bytes";
import { errorCode, fail, reasonOf } from "../../base/failure";
import { basename, dirname, join } from "../../base/paths";
import { host } from "../host/host";
import { ensureDirectory, hold, removeIfEmpty } from "./held-directory";
import { distrust, isVouchedFor, userLabel } from "./trust";

export interface Store {
  workingDirectory: Bytes;
  path: Bytes;
  /** Holds it against `removeIfUnused` in other processes. */
  fd: number;
  /** The directories made on the way to it, innermost first. */
  created: Bytes[];
}

export const knownFiles = (store: Store): Bytes => `${store.path}/known`;
export const learntArea = (store: Store): Bytes => `${store.path}/learnt`;
export const stagingArea = (store: Store): Bytes => `${store.path}/staging`;
export const runArea = (store: Store): Bytes => `${store.path}/run`;

function trusted(directory: Bytes): Bytes {
  const reason = distrust(directory);
  if (reason === null || (isVouchedFor() && host.lstat(directory)?.kind === "directory")) return directory;
  fail(reason.endsWith("not a directory") ? reason : `${reason} (JERINGA_TRUST_WORKING_DIR=1 vouches that none will)`);
}

/** Like mkdir -p, but never inside a directory that cannot be trusted. Returns the real path. */
function makeTrusted(path: Bytes, mode: number, created: Bytes[]): Bytes {
  const existing = host.realpath(path);
  if (existing !== null) return trusted(existing);
  const whole = path.replace(/\/+$/, "");
  if (whole === ".") fail("the current directory no longer exists");
  const directory = join(makeTrusted(dirname(whole) || ".", mode, created), basename(whole));
  if (ensureDirectory(directory, mode)) created.unshift(directory);
  return trusted(host.realpath(directory) ?? fail(`${directory} is a link to nowhere`));
}

function holdPrivate(workingDirectory: Bytes, created: Bytes[]): Store | null {
  const path = join(workingDirectory, `jeringa-${host.uid}`);
  const status = host.lstat(path);
  if (status === null) return null;
  if (status.uid !== host.uid) fail(`${path} belongs to another user (${userLabel(status.uid)})`);
  if (status.kind !== "directory") fail(`${path} is not a directory`);
  if (status.mode & 0o022 && !isVouchedFor())
    fail(`other users can write to ${path}, so its files cannot be trusted (remove it)`);
  if ((status.mode & 0o777) !== 0o700) host.chmod(path, 0o700);
  const fd = hold(path, "shared");
  return fd !== null && host.fstat(fd).uid === host.uid ? { workingDirectory, path, fd, created } : null;
}

/** The store in `directory`, if there is one already. Fails with the reason if it cannot be trusted. */
export function findStore(directory: Bytes): Store | null {
  const real = host.realpath(directory);
  return real === null ? null : holdPrivate(trusted(real), []);
}

/** `mode` is for any directories that are missing on the way. Fails with the reason. */
export function openStore(directory: Bytes, mode: number): Store {
  const created: Bytes[] = [];
  for (let attempt = 1; ; attempt++) {
    try {
      const real = makeTrusted(directory, mode, created);
      if (host.mountLimits(real).readOnly) fail("its file system is read-only");
      const store = holdPrivate(real, created);
      if (store) return store;
      ensureDirectory(join(real, `jeringa-${host.uid}`));
    } catch (error) {
      // ENOENT: a start that failed has just taken its directories away again.
      if (errorCode(error) !== "ENOENT" || attempt >= 5) fail(reasonOf(error));
    }
  }
}

/** Takes away an empty store, and the directories that were made for it. */
export function removeIfUnused(store: Store): void {
  if (host.lock(store.fd, true, false)) {
    for (const path of [
      knownFiles(store),
      learntArea(store),
      stagingArea(store),
      runArea(store),
      store.path,
      ...store.created,
    ]) {
      removeIfEmpty(path);
    }
  }
  host.close(store.fd);
}
