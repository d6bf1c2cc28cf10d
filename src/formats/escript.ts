// An escript: a "#!" line, perhaps a comment, perhaps "%%!" and VM flags, then a zip archive, a module or source.
import type { Bytes } from "../base/bytes";

export interface Escript {
  kind: "archive" | "beam" | "source";
  flags: Bytes[];
  body: Bytes;
}

const HEADER = /^(?:#![^\n]*\n(?:%(?!%!)[^\n]*\n)?(?:%%!([^\n]*)\n)?)?/;

/** By how it starts. Without the "#!" line, a source file is known only by its name. */
export const looksLikeEscript = (head: Bytes): boolean => /^#![^\n]*escript|^FOR1[\s\S]{4}BEAM/.test(head);

export function parseEscript(file: Bytes): Escript {
  const [header = "", flags = ""] = HEADER.exec(file) ?? [];
  const body = file.slice(header.length);
  const kind = body.startsWith("PK") ? "archive" : body.startsWith("FOR1") ? "beam" : "source";
  return { kind, flags: flags.split(/[ \t\r]+/).filter(Boolean), body };
}
