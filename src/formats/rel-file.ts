import { type Bytes, plainText, toBytes, toText } from "../base/bytes";
import { Tokens } from "./erlang-tokens";
import { atom, atomName, listItems, stringOf, type Term, tupleItems } from "./etf";

export interface Application {
  name: Bytes;
  version: Bytes;
}

/** {release, {Name, Version}, {erts, Version}, [{Application, Version, ...}]}. */
export interface RelFile extends Application {
  ertsVersion: Bytes;
  applications: Application[];
}

const MAX_DEPTH = 100;
const LATIN_1 = /^(?:[^\n]*\n)?[^\n%]*%[^\n]*coding\s*[:=]\s*latin-?1/i;

/** The terms that file:consult/1 reads, as far as a .rel or .app file has a use for them. */
export function readTerm(tokens: Tokens, depth = 0): Term {
  if (depth > MAX_DEPTH) tokens.refuse(`terms are nested more than ${MAX_DEPTH} deep`);
  const inner = (): Term => readTerm(tokens, depth + 1);
  const closed = (term: Term, closing: string): Term =>
    tokens.skip(closing) ? term : tokens.refuse(`expected ${closing}`);
  if (tokens.skip("{")) return { tuple: tokens.until("}", inner) };
  if (tokens.skip("(")) return closed(inner(), ")");
  if (tokens.skip("+")) return inner();
  if (tokens.skip("[")) {
    if (tokens.skip("]")) return [];
    const items = tokens.series(",", inner);
    const tail = tokens.skip("|") ? inner() : [];
    const rest = typeof tail === "string" ? [...tail].map((character) => character.codePointAt(0) ?? 0) : tail;
    return closed(Array.isArray(rest) ? items.concat(rest) : tokens.refuse("expected a list after |"), "]");
  }
  const token = tokens.take();
  if (token.kind === "number") return token.value;
  if (token.kind === "atom") return atom(toBytes(token.text));
  if (token.kind !== "string") return tokens.refuse(`unexpected ${token.text || "end of file"}`, token.at);
  let { text } = token;
  while (tokens.next.kind === "string") text += tokens.take().text;
  return text;
}

/** Throws a SyntaxError that says what is wrong. */
export function parseRelFile(file: Bytes): RelFile {
  const tokens = new Tokens(LATIN_1.test(file) ? file : toText(plainText(file)));
  const refuse = (): never => {
    throw new SyntaxError("expected {release, {Name, Version}, {erts, Version}, Applications}");
  };
  const text = (term: Term | undefined): Bytes => toBytes(stringOf(term) ?? refuse());
  const [tag, id, erts, applications] = tupleItems(readTerm(tokens));
  if (atomName(tag) !== "release" || atomName(tupleItems(erts)[0]) !== "erts" || !Array.isArray(applications)) refuse();
  return {
    name: text(tupleItems(id)[0]),
    version: text(tupleItems(id)[1]),
    ertsVersion: text(tupleItems(erts)[1]),
    applications: listItems(applications)
      .map(tupleItems)
      .map(([name, version]) => ({ name: atomName(name) ?? refuse(), version: text(version) })),
  };
}
