import type { Bytes } from "./bytes";
import { errorCode, fail, tolerating } from "./failure";
import type { FileSystem } from "./file-system";
import { basename, dirname, segments } from "./paths";
import type { TarHeader } from "./tar-header";
import type { ChunkSource } from "./tar-reader";
import { TarReader } from "./tar-reader";

export interface Archive {
  /** Starts reading from the beginning. */
  open(): ChunkSource;
  fromArray(array: Uint8Array): Bytes;
  /** Its size while packed. */
  size: number;
}

export type EntryKind = "directory" | "file" | "symlink";

/** Told of everything written, parents first. A file that the archive holds twice comes twice. */
export type EntryListener = (kind: EntryKind, path: Bytes) => void;

const ENTRIES_BEFORE_CHECK = 20_000;
const MAX_LINK_HOPS = 40;
const MAX_PATH_LENGTH = 4096;
const REPACK = "repack the release without it";

export function withReader<T>(archive: Archive, use: (reader: TarReader) => T): T {
  const source = archive.open();
  try {
    return use(new TarReader(source, archive.fromArray));
  } finally {
    source.close();
  }
}

/** The path relative to the archive's top, or null if it leads outside. */
export function innerPath(name: Bytes): Bytes | null {
  // Nearly every name is already plain, and this runs for each entry.
  const plain = name.startsWith("./") ? name.slice(2) : name;
  const wrapped = `/${plain}/`;
  if (!wrapped.includes("//") && !wrapped.includes("/.")) return plain;
  const names = segments(name);
  return name.startsWith("/") || names.includes("..") ? null : names.join("/");
}

/** What macOS's tar and Finder add. */
export function isMacClutter(path: Bytes): boolean {
  const name = basename(path);
  return name.startsWith("._") || name === ".DS_Store" || path === "__MACOSX" || path.startsWith("__MACOSX/");
}

/** Follows a link through the others, since `a -> .` and `b -> a/..` each look harmless alone. */
function staysInside(path: Bytes, links: Map<Bytes, Bytes>): boolean {
  const reached: Bytes[] = [];
  const ahead = segments(path);
  for (let hops = 0; hops <= MAX_LINK_HOPS; ) {
    const name = ahead.shift();
    if (name === undefined) return true;
    if (name === "..") {
      if (reached.pop() === undefined) return false;
      continue;
    }
    const target = links.get([...reached, name].join("/"));
    if (target === undefined) reached.push(name);
    else if (target.startsWith("/")) return false;
    else {
      ahead.unshift(...segments(target));
      hops++;
    }
  }
  return fail(`the release's link ${path} leads round in a loop; ${REPACK}`);
}

class Unpacker {
  private readonly directories = new Set<Bytes>([""]);
  /** Made last, so that nothing is ever written through one. */
  private readonly symlinks = new Map<Bytes, Bytes>();

  constructor(
    private readonly fs: FileSystem,
    private readonly destination: Bytes,
    private readonly listener: EntryListener,
  ) {}

  add(header: TarHeader, reader: TarReader): void {
    const { name, type } = header;
    if (name.length > MAX_PATH_LENGTH || (header.linkname?.length ?? 0) > MAX_PATH_LENGTH) {
      fail(`the release holds a path of more than 4096 bytes, ${name.slice(0, 60)}...; ${REPACK}`);
    }
    const path = innerPath(name) ?? fail(`the release holds a path that leads outside it, ${name}; ${REPACK}`);
    if (isMacClutter(path)) return;
    if (type === "directory") this.makeDirectory(path);
    else this.addLeaf(path, header, reader);
  }

  private addLeaf(path: Bytes, header: TarHeader, reader: TarReader): void {
    const { type } = header;
    this.makeDirectory(dirname(path));
    if (this.directories.has(path)) this.conflict(path);
    this.symlinks.delete(path);
    if (type === "file" || type === "contiguous-file") this.writeFile(path, header.mode, reader);
    else if (type === "link") this.addHardLink(path, header.linkname ?? "");
    else if (type === "symlink") this.symlinks.set(path, header.linkname || ".");
    else if (type === null)
      fail(`the release holds ${path}, a sparse file or other special entry; repack it with plain tar`);
    else fail(`the release holds a ${type === "fifo" ? "named pipe" : "device file"}, ${path}; ${REPACK}`);
  }

  finish(): void {
    for (const [path, target] of this.symlinks) {
      if (staysInside(path, this.symlinks)) continue;
      fail(
        `the release's link ${path} leads outside it, to ${target}; ` +
          "build in production mode, or pack with `tar -h` to store what links point to",
      );
    }
    for (const [path, target] of this.symlinks) {
      if (this.directories.has(path)) this.conflict(path);
      this.replacing(path, (at) => this.fs.symlink(target, at));
      this.listener("symlink", path);
    }
  }

  private makeDirectory(path: Bytes): void {
    if (this.directories.has(path)) return;
    this.makeDirectory(dirname(path));
    // Always writable, whatever the archive says, or nothing could be put in it or cleaned up.
    if (!tolerating(["EEXIST"], () => this.fs.mkdir(`${this.destination}/${path}`, 0o755))) this.conflict(path);
    this.directories.add(path);
    this.listener("directory", path);
  }

  private writeFile(path: Bytes, mode: number, reader: TarReader): void {
    const withoutSetuidOrSharedWrite = (mode & 0o755) | 0o400;
    const fd = this.replacing(path, (at) => this.fs.create(at, withoutSetuidOrSharedWrite));
    try {
      for (let piece = reader.nextPiece(); piece; piece = reader.nextPiece()) this.fs.write(fd, piece);
    } finally {
      this.fs.close(fd);
    }
    this.listener("file", path);
  }

  private addHardLink(path: Bytes, linkname: Bytes): void {
    const existing =
      innerPath(linkname) ?? fail(`the release's link ${path} leads outside it, to ${linkname}; ${REPACK}`);
    const symlinkTarget = this.symlinks.get(existing);
    if (symlinkTarget !== undefined) {
      this.symlinks.set(path, symlinkTarget);
      return;
    }
    const source = `${this.destination}/${existing}`;
    if (this.fs.lstat(source)?.kind !== "file")
      fail(`the release's link ${path} names ${linkname}, which it lacks; ${REPACK}`);
    // GNU tar stores a file that it is given twice as a link to itself.
    if (existing === path) return;
    this.replacing(path, (at) => this.fs.link(source, at));
    this.listener("file", path);
  }

  /** As with tar, the later of two entries with one name wins. */
  private replacing<T>(path: Bytes, make: (at: Bytes) => T): T {
    const at = `${this.destination}/${path}`;
    try {
      return make(at);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      this.fs.unlink(at);
      return make(at);
    }
  }

  private conflict(path: Bytes): never {
    fail(`the release holds ${path || "."} both as a directory and as a file or link; ${REPACK}`);
  }
}

/** Unpacks into an empty directory, refusing whatever is unsafe. The caller cleans up after a failure. */
export function unpack(fs: FileSystem, archive: Archive, destination: Bytes, listener: EntryListener): void {
  const unpacker = new Unpacker(fs, destination, listener);
  // An archive that grows past what releases are like is measured whole before more of it is written.
  const bytesBeforeCheck = Math.min(2 ** 31, Math.max(2 ** 28, 20 * archive.size));
  let checked = false;
  withReader(archive, (reader) => {
    for (let header = reader.next(); header; header = reader.next()) {
      if (!checked && (reader.entries > ENTRIES_BEFORE_CHECK || reader.bytes > bytesBeforeCheck)) {
        withReader(archive, (scout) => scout.checkLimits());
        checked = true;
      }
      unpacker.add(header, reader);
    }
  });
  unpacker.finish();
}
