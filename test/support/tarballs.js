import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { pack } from "tar-stream";

/** A tar archive of exactly these entries, however unwise: tar-stream headers with a `content`. */
export function craftTar(entries) {
  const archive = pack();
  for (const { content, ...header } of entries) archive.entry(header, Buffer.from(content ?? ""));
  archive.finalize();
  return buffer(archive);
}

export const END = Buffer.alloc(1024);

export const octal = (number, width = 12) => `${number.toString(8).padStart(width - 1, "0")}\0`;

/** One header block, for what no library writes. `fields` maps offsets to the bytes that go there. */
export function headerBlock(name, size, type = "0", fields = {}, { signed = false } = {}) {
  const block = Buffer.alloc(512);
  const usual = {
    0: name.slice(0, 100),
    100: "0000644",
    124: octal(size),
    148: `        ${type}`,
    257: "ustar\u000000",
  };
  for (const [at, bytes] of [usual, fields].flatMap(Object.entries)) block.write(bytes, Number(at), "latin1");
  const sum = (signed ? new Int8Array(block) : block).reduce((total, byte) => total + byte, 0);
  block.write(octal(sum, 7), 148);
  return block;
}

export const padded = (bytes) => Buffer.from(bytes.padEnd(Math.ceil(bytes.length / 512) * 512, "\0"), "latin1");

/** A header and its body. */
export const member = (name, body, ...rest) => Buffer.concat([headerBlock(name, body.length, ...rest), padded(body)]);

/** `records` are "key=value". */
export function paxHeader(records, type = "x") {
  const withLength = (record) => {
    const rest = record.length + 2;
    return `${rest + String(rest + String(rest).length).length} ${record}\n`;
  };
  return member("pax", records.map(withLength).join(""), type);
}

/** By path, all that an extraction keeps: kinds, contents, link targets, execute bits, and which files are one. */
export function snapshot(directory) {
  const entries = {};
  const firstNames = new Map();
  const raw = (path) => Buffer.from(`${directory}${path}`, "latin1");
  function visit(path) {
    const status = lstatSync(raw(path));
    if (status.isSymbolicLink()) entries[path] = `-> ${readlinkSync(raw(path), "latin1")}`;
    else if (status.isDirectory()) {
      entries[path] = "directory";
      for (const name of readdirSync(raw(path), "latin1").sort()) visit(`${path}/${name}`);
    } else {
      if (!firstNames.has(status.ino)) firstNames.set(status.ino, path);
      const digest = createHash("sha1")
        .update(readFileSync(raw(path)))
        .digest("hex");
      entries[path] = `${status.size} ${digest} ${status.mode & 0o100 ? "x" : "-"} ${firstNames.get(status.ino)}`;
    }
  }
  visit("");
  return entries;
}

/** The least that the launcher takes for a release. It extracts, but does not start. */
export const SMALLEST_RELEASE = {
  "releases/1/small.rel": '{release, {"small", "1"}, {erts, "13"}, []}.',
  "releases/1/start.boot": "",
};
