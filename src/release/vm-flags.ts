// VM arguments, as erlexec and init read them.
import { type Bytes, plainText } from "../base/bytes";
import { fail } from "../base/failure";
import { checkSize, MAX_FLAGS, MAX_TEXT_SIZE } from "./limits";

/** A word that starts with - or +, and the values after it. */
export type Flag = [name: Bytes, ...values: Bytes[]];

const WORD_OR_COMMENT = /#[^\n]*|(?:[^ \t\n\r\f\v"'\\#]+|"[^"]*"?|'[^']*'?|\\[\s\S]?)+/g;
const QUOTING = /"([^"]*)"?|'([^']*)'?|\\([\s\S]?)/g;
const MAX_NESTING = 16;

export function splitArgsFile(text: Bytes): Bytes[] {
  const words = (text.match(WORD_OR_COMMENT) ?? []).filter((word) => word[0] !== "#");
  return words.map((word) => (/["'\\]/.test(word) ? word.replace(QUOTING, "$1$2$3") : word));
}

export function formatArgsFile(flags: Flag[]): Bytes {
  const quote = (word: Bytes): Bytes => (/^[\w.@/+:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  // erlexec takes all that follows -extra in a file for plain arguments, and that of a nested file ends with it.
  const extra = flags.filter(([name]) => name === "-extra").flatMap((flag) => flag.slice(1));
  const lines = [...flags.filter(([name]) => name !== "-extra"), ...(extra.length > 0 ? [["-extra", ...extra]] : [])];
  return lines.map((words) => `${words.map(quote).join(" ")}\n`).join("");
}

/** erlexec takes this many words after these flags, whatever they start with. */
const FIXED_VALUES: Record<Bytes, number | undefined> = { "-env": 2, "-args_file": 1, "-epmd": 1, "-extra": Infinity };

function tooManyFlags(source: Bytes): never {
  fail(`${source} holds more than 50,000 VM flags, which is the limit`);
}

export function groupFlags(words: Bytes[], source = "the command line or environment"): Flag[] {
  const flags: Flag[] = [];
  let owed = 0;
  for (const word of words) {
    const current = flags.at(-1);
    if (current && (owed-- > 0 || (word[0] !== "-" && word[0] !== "+"))) {
      current.push(word);
    } else {
      if (flags.push([word]) > MAX_FLAGS) tooManyFlags(source);
      owed = (word[0] === "-" && FIXED_VALUES[word]) || 0;
    }
  }
  return flags;
}

export interface ArgsFile {
  /** With nested args files expanded. */
  flags: Flag[];
  /** False if erlexec would misread the file as it stands. */
  isUsableAsIs: boolean;
}

export interface Reader {
  root: Bytes;
  read(path: Bytes): Bytes | null;
}

/** `total` counts over a file and all that it includes, however often. */
export function readArgsFile(reader: Reader, path: Bytes, depth = 0, total = { flags: 0, size: 0 }): ArgsFile {
  if (depth > MAX_NESTING) fail(`the VM arguments file ${path} includes itself; remove that -args_file`);
  const file = reader.read(path) ?? fail(`the VM arguments file ${path} does not exist; correct the path`);
  total.size += file.length;
  checkSize(`the VM arguments file ${path}`, total.size, MAX_TEXT_SIZE);
  const plain = plainText(file);
  if (plain.includes("\0"))
    fail(`the VM arguments file ${path} holds a NUL byte, where the VM would stop reading; remove it`);
  // To erlexec, a comment ends only at LF.
  const text = plain.includes("\n") ? plain : plain.replaceAll("\r", "\n");
  let isUsableAsIs = text === file;
  const own = groupFlags(splitArgsFile(text), path);
  total.flags += own.length;
  if (total.flags > MAX_FLAGS) tooManyFlags(path);
  const flags = own.flatMap((flag): Flag[] => {
    const [name, nested] = flag;
    if (name !== "-args_file" || nested === undefined) return [flag];
    // The stock scripts run from the release's root; we stay in the user's directory.
    const inRoot = nested[0] !== "/" && reader.read(`${reader.root}/${nested}`) !== null;
    const included = readArgsFile(reader, inRoot ? `${reader.root}/${nested}` : nested, depth + 1, total);
    isUsableAsIs &&= included.isUsableAsIs && !inRoot;
    return included.flags;
  });
  return { flags, isUsableAsIs };
}

export function hasFlag(flags: Flag[], ...names: Bytes[]): boolean {
  return flags.some((flag) => names.includes(flag[0]));
}

/** `mode` is the value of the user's `variable`. */
export function modeFlags(variable: string, mode: Bytes | undefined): Bytes[] {
  if (!mode) return [];
  if (mode !== "embedded" && mode !== "interactive") fail(`${variable} is "${mode}"; use embedded or interactive`);
  return ["-mode", mode];
}

export const namesNode = ([name]: Flag): boolean => name === "-name" || name === "-sname";

/** With two values, -setcookie is about another node. */
export function ownCookie(flags: Flag[]): Bytes | null {
  return flags.findLast((flag) => flag[0] === "-setcookie" && flag.length === 2)?.[1] ?? null;
}
