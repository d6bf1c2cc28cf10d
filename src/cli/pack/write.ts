import { createReadStream, fchmodSync, fsyncSync } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { type Header, pack } from "tar-stream";
import { type Bytes, isUtf8, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { dirname } from "../../base/paths";
import type { Compression } from "../../release/jede";
import { compressZstd } from "../codec";
import type { Contents, Entry } from "../contents";
import { fs, makeDirectories, raw, rename, withTemporaryDirectory } from "../file-system";

/** Nothing of the machine or the moment goes in, so the same input gives the same bytes. */
const FIXED = { uid: 0, gid: 0, mtime: new Date("2000-01-01T00:00:00Z") };

function textOf(path: Bytes): string {
  return isUtf8(path) ? toText(path) : fail(`the name ${path} is not UTF-8; rename it, or build with tar and cat`);
}

function headerOf(path: Bytes, entry: Entry): Partial<Header> & { name: string } {
  const common = { ...FIXED, name: textOf(path), type: entry.kind, mode: 0o755 };
  if (entry.kind === "file") return { ...common, size: entry.size, mode: entry.executable ? 0o755 : 0o644 };
  return entry.kind === "symlink" ? { ...common, linkname: textOf(entry.target) } : common;
}

function tarOf(contents: Contents, onBytes: (count: number) => void): AsyncIterable<Uint8Array> {
  const archive = pack();
  async function add(path: Bytes, entry: Entry): Promise<void> {
    const sink = archive.entry(headerOf(path, entry), () => {});
    if (entry.kind !== "file") return;
    sink.on("error", () => {});
    let size = 0;
    for await (const chunk of "data" in entry ? [raw(entry.data)] : createReadStream(raw(entry.source))) {
      size += chunk.length;
      if (size > entry.size) break;
      if (!sink.write(chunk)) await new Promise((resume) => sink.once("drain", () => resume(null)));
      onBytes(chunk.length);
    }
    if (size !== entry.size) fail(`${path} changed while it was being packed; try again`);
    sink.end(null);
  }
  async function addAll(): Promise<void> {
    for (const [path, entry] of [...contents.entries].sort(([a], [b]) => (a < b ? -1 : 1))) await add(path, entry);
    archive.finalize();
  }
  addAll().catch((error) => archive.destroy(error));
  return archive as AsyncIterable<Uint8Array>;
}

/** Reads no file until its first chunk is asked for. */
export async function* compressedTar(
  contents: Contents,
  compression: Compression,
  level: number,
  onBytes: (count: number) => void,
): AsyncIterable<Uint8Array> {
  const tar = tarOf(contents, onBytes);
  if (compression === "gzip") {
    const gzip = createGzip({ level });
    // A failure also ends the gzip stream, and its reader reports it.
    pipeline(Readable.from(tar), gzip).catch(() => {});
    yield* gzip;
  } else {
    yield* compression === "zstd" ? compressZstd(tar, level) : tar;
  }
}

/** The file appears whole or not at all. Returns its size. */
export async function writeAtomically(
  path: Bytes,
  mode: number,
  ...parts: (Iterable<Uint8Array> | AsyncIterable<Uint8Array>)[]
): Promise<number> {
  const directory = dirname(path) || ".";
  const kind = fs.stat(path)?.kind ?? "file";
  if (kind !== "file")
    fail(`cannot write ${path}: it is ${kind === "directory" ? "a directory" : "not a regular file"}`);
  makeDirectories(directory);
  return withTemporaryDirectory(async (temporary) => {
    const fd = fs.create(`${temporary}/output`, mode);
    try {
      for (const part of parts) for await (const chunk of part) fs.write(fd, chunk);
      fchmodSync(fd, mode);
      fsyncSync(fd);
      rename(`${temporary}/output`, path);
      return fs.fstat(fd).size;
    } finally {
      fs.close(fd);
    }
  }, directory);
}
