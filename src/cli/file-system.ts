// The launcher's view of files, on Node.js.
import * as node from "node:fs";
import { tmpdir } from "node:os";
import { type Bytes, toBytes } from "../base/bytes";
import type { FileSystem, Status } from "../base/file-system";

export const raw = (bytes: Bytes): Buffer => Buffer.from(bytes, "latin1");

/** Gives errors the shape that the launcher's have: the bare reason, and the path as bytes. */
function at<T>(path: Bytes, action: (path: Buffer) => T): T {
  try {
    return action(raw(path));
  } catch (error) {
    const { message } = error as Error;
    throw Object.assign(error as Error, { path, message: /^\w+: (.*?), \w+/.exec(message)?.[1] ?? message });
  }
}

function ifPresent<T>(path: Bytes, action: (path: Buffer) => T): T | null {
  try {
    return at(path, action);
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw error;
  }
}

function toStatus(stats: node.Stats): Status {
  const kind = stats.isFile()
    ? "file"
    : stats.isDirectory()
      ? "directory"
      : stats.isSymbolicLink()
        ? "symlink"
        : "other";
  const { uid, gid, size } = stats;
  return {
    kind,
    identity: `${stats.dev}:${stats.ino}`,
    mode: stats.mode & 0o7777,
    uid,
    gid,
    size,
    modified: stats.mtimeMs,
    changed: stats.ctimeMs,
  };
}

export const fs = {
  stat: (path) => ifPresent(path, (p) => toStatus(node.statSync(p))),
  lstat: (path) => ifPresent(path, (p) => toStatus(node.lstatSync(p))),
  fstat: (fd) => toStatus(node.fstatSync(fd)),
  list: (path) => ifPresent(path, (p) => node.readdirSync(p, "latin1").sort()) ?? [],
  open: (path) => ifPresent(path, (p) => node.openSync(p, "r")),
  create: (path, mode) => at(path, (p) => node.openSync(p, "wx", mode)),
  read(fd, position, length) {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.toString("latin1", 0, node.readSync(fd, buffer, 0, length, position));
  },
  write: (fd, data) => node.writeFileSync(fd, typeof data === "string" ? raw(data) : data),
  close: node.closeSync,
  mkdir: (path, mode) => at(path, (p) => void node.mkdirSync(p, mode)),
  unlink: (path) => at(path, node.unlinkSync),
  link: (existing, path) => at(path, (p) => node.linkSync(raw(existing), p)),
  symlink: (target, path) => at(path, (p) => node.symlinkSync(raw(target), p)),
} satisfies FileSystem;

export const realpath = (path: Bytes): Bytes | null => ifPresent(path, (p) => node.realpathSync.native(p, "latin1"));
export const readlink = (path: Bytes): Bytes => at(path, (p) => node.readlinkSync(p, "latin1"));
export const rename = (from: Bytes, to: Bytes): void => at(to, (p) => node.renameSync(raw(from), p));
export const makeDirectories = (path: Bytes): void => at(path, (p) => void node.mkdirSync(p, { recursive: true }));
export const remove = (path: Bytes): void => at(path, (p) => node.rmSync(p, { recursive: true, force: true }));

export const environmentVariable = (name: string): Bytes => toBytes(process.env[name] ?? "");

/** A private directory that is gone afterwards, even if the process exits meanwhile. */
export async function withTemporaryDirectory<T>(
  use: (directory: Bytes) => T | Promise<T>,
  parent = toBytes(tmpdir()),
): Promise<T> {
  const directory = `${parent}/.jeringa-${crypto.randomUUID()}`;
  at(parent, () => node.mkdirSync(raw(directory), 0o700));
  const cleanUp = (): void => remove(directory);
  process.once("exit", cleanUp);
  try {
    return await use(directory);
  } finally {
    process.off("exit", cleanUp);
    cleanUp();
  }
}
