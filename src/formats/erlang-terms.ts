// A term in Erlang's own syntax, as file:consult/1 reads it. Of a map, a binary or a fun, only the extent is found.
import { type Bytes, plainText, toBytes, toText } from "../base/bytes";
import { Tokens } from "./erlang-tokens";
import { atom, type Term } from "./etf";

const MAX_DEPTH = 100;
const LATIN_1 = /^(?:[^\n]*\n)?[^\n%]*%[^\n]*coding\s*[:=]\s*latin-?1/i;
const UNREAD: Term = { opaque: "" };
const NESTING: Record<string, number> = { "{": 1, "[": 1, "(": 1, "<<": 1, "}": -1, "]": -1, ")": -1, ">>": -1 };

/** Up to the comma or bracket that follows it. */
function passOver(tokens: Tokens): Term {
  for (let depth = 0; ; tokens.take()) {
    const { kind, text } = tokens.next;
    if (kind === "end") tokens.refuse("unexpected end of file");
    if (kind !== "symbol") continue;
    depth += NESTING[text] ?? 0;
    if (depth < 0 || (depth === 0 && (text === "," || text === "|"))) return UNREAD;
  }
}

function readList(tokens: Tokens, inner: () => Term): Term {
  if (tokens.skip("]")) return [];
  const items = tokens.series(",", inner);
  const tail = tokens.skip("|") ? inner() : [];
  tokens.expect("]");
  if (typeof tail === "string") return items.concat([...tail].map((character) => character.codePointAt(0) ?? 0));
  return Array.isArray(tail) ? items.concat(tail) : UNREAD;
}

function readTerm(tokens: Tokens, depth: number): Term {
  if (depth > MAX_DEPTH) tokens.refuse(`terms are nested more than ${MAX_DEPTH} deep`);
  const inner = (): Term => readTerm(tokens, depth + 1);
  if (tokens.skip("{")) return { tuple: tokens.until("}", inner) };
  if (tokens.skip("[")) return readList(tokens, inner);
  if (tokens.skip("+")) return inner();
  if (tokens.skip("(")) return tokens.until(")", inner)[0] ?? UNREAD;
  const { kind, text: first } = tokens.next;
  if (kind === "symbol" ? ["#", "<<", "-", "~"].includes(first) : kind === "atom" && first === "fun")
    return passOver(tokens);
  const token = tokens.take();
  if (token.kind === "number") return token.value;
  if (token.kind === "atom") return atom(toBytes(token.text));
  if (token.kind !== "string") return tokens.refuse(`unexpected ${token.text || "end of file"}`, token.at);
  let { text } = token;
  while (tokens.next.kind === "string") text += tokens.take().text;
  return text;
}

/** The file's first term. Throws a SyntaxError that names the line. */
export function consult(file: Bytes): Term {
  return readTerm(new Tokens(LATIN_1.test(file) ? file : toText(plainText(file))), 0);
}
