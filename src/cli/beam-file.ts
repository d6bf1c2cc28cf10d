// A .beam is an IFF file, perhaps gzipped: "FOR1", size, "BEAM", then chunks of name, size and data padded to four bytes.
import { gunzipSync } from "node:zlib";
import { type Bytes, bigEndian } from "../release/bytes";
import { raw } from "./file-system";

function chunksOf(file: Bytes): Map<string, Bytes> {
  const chunks = new Map<string, Bytes>();
  for (let at = 12; at + 8 <= file.length; ) {
    const size = bigEndian(file, at + 4, 4);
    chunks.set(file.slice(at, at + 4), file.slice(at + 8, at + 8 + size));
    at += 8 + Math.ceil(size / 4) * 4;
  }
  return chunks;
}

function atomsOf(table: Bytes): Bytes[] {
  // From OTP 28 the count is negative, and each length is a compact term of one or two bytes.
  const isCompact = (bigEndian(table, 0, 4) | 0) < 0;
  const atoms: Bytes[] = [];
  for (let at = 4; at < table.length; ) {
    let length = table.charCodeAt(at++);
    if (isCompact) length = length & 0x08 ? ((length & 0xe0) << 3) | table.charCodeAt(at++) : length >> 4;
    atoms.push(table.slice(at, at + length));
    at += length;
  }
  return atoms;
}

/** Null if the file is no module. */
export function uncompressedBeam(beam: Bytes): Bytes | null {
  try {
    const file = beam.startsWith("\x1f\x8b") ? gunzipSync(raw(beam)).toString("latin1") : beam;
    return file.startsWith("FOR1") ? file : null;
  } catch {
    return null;
  }
}

/** "name/arity" for each exported function; null if the file is no module. */
export function exportsOf(beam: Bytes): Bytes[] | null {
  const chunks = chunksOf(uncompressedBeam(beam) ?? "");
  const [names, table] = [chunks.get("AtU8") ?? chunks.get("Atom"), chunks.get("ExpT")];
  if (!names || !table) return null;
  const atoms = atomsOf(names);
  const exported: Bytes[] = [];
  // Each row is the name's number, the arity and a label.
  for (let at = 4; at + 12 <= table.length; at += 12)
    exported.push(`${atoms[bigEndian(table, at, 4) - 1]}/${bigEndian(table, at + 4, 4)}`);
  return exported;
}
