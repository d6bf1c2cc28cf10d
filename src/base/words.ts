import type { Bytes } from "./bytes";

const PIECE = /'([^']*)'|"((?:[^"\\]|\\[\s\S])*)"|\\([\s\S])|([^ \t\n'"\\]+)|([ \t\n]+)|[\s\S]/g;

/** Quotes and backslashes group and escape as in a shell, but nothing is expanded. Null if one is left open. */
export function splitWords(line: Bytes): Bytes[] | null {
  const words: Bytes[] = [];
  let isInWord = false;
  for (const [, single, double, escaped, plain, space] of line.matchAll(PIECE)) {
    const piece = single ?? double?.replace(/\\(["\\$`])/g, "$1") ?? escaped ?? plain;
    if (piece === undefined && !space) return null;
    if (piece !== undefined) words.push((isInWord ? words.pop() : "") + piece);
    isInWord = !space;
  }
  return words;
}
