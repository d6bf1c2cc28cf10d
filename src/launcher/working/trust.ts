// Whoever can rename a directory on the way to our files can swap them for others, even while the VM runs.
import type { Bytes } from "../../base/bytes";
import type { Status } from "../../base/file-system";
import { dirname } from "../../base/paths";
import { host } from "../host/host";

const STICKY = 0o1000;
const GROUP_WRITE = 0o020;
const OTHER_WRITE = 0o002;

export function userLabel(uid: number): Bytes {
  return host.user(uid)?.name ?? String(uid);
}

/** Debian and Fedora give each user a group of their own, and make directories writable by it. */
function isOwnGroup(gid: number): boolean {
  const user = host.user(host.uid);
  const group = user?.gid === gid ? host.group(gid) : null;
  return group !== null && group.name === user?.name && group.members.every((member) => member === user.name);
}

function isOpenToOthers({ mode, gid }: Status): boolean {
  if (mode & STICKY) return false;
  return (mode & OTHER_WRITE) !== 0 || ((mode & GROUP_WRITE) !== 0 && gid !== 0 && !isOwnGroup(gid));
}

/** The operator knows what we cannot: that a pod's volume, say, has no other user. */
export function isVouchedFor(): boolean {
  return host.environment.includes("JERINGA_TRUST_WORKING_DIR=1");
}

/** Why another user could tamper with what lies under `directory` (a real path), or null. */
export function distrust(directory: Bytes): Bytes | null {
  // In a user namespace the real root shows as some other uid, the one that owns "/".
  const systemOwner = host.lstat("/")?.uid;
  for (let path = directory; ; path = dirname(path)) {
    const status = host.lstat(path);
    if (status?.kind !== "directory") return `${path} is not a directory`;
    if (status.uid !== host.uid && status.uid !== 0 && status.uid !== systemOwner) {
      return `${path} belongs to another user (${userLabel(status.uid)}), who could replace the program's files`;
    }
    if (isOpenToOthers(status)) {
      return `other users can write to ${path} and could replace the program's files (\`chmod +t\` on it stops that)`;
    }
    if (path === "/") return null;
  }
}
