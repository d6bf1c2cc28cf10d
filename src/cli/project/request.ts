// What a plugin hands to `jeringa project`: a list of pairs in Erlang's external term format, which it can write with no library.
import { system } from "#system";
import { type Bytes, toBytes, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import {
  atomName,
  binaryOf,
  mapEntries,
  stringOf,
  type Term,
  TermReader,
  tupleItems,
  VERSION,
} from "../../formats/etf";
import { MAX_TEXT_SIZE, readWithin } from "../../release/limits";

export interface Request {
  tool: "mix" | "rebar3";
  /** The release's name, and its directory as just assembled. */
  name: Bytes;
  release: Bytes;
  /** Lists of the user's settings, the weakest first. */
  settings: Term[];
  /** The module of the project's escript. */
  defaultMain: Bytes | null;
  /** The release is configured to keep its debug information. */
  keepsDebugInfo: boolean;
  /** The directory for the executables, and one for anything else. */
  output: Bytes;
  work: Bytes;
  /** The Erlang that is building the project. */
  otpRoot: Bytes;
  /** For building it again elsewhere: its directory, those of its dependencies, and what is not to be copied. */
  project: Bytes;
  sources: Bytes[];
  products: Bytes[];
  /** The command that assembles the release in JERINGA_ASSEMBLE_INTO, and the variables that it needs. */
  rebuild: Bytes[];
  environment: Record<Bytes, Bytes>;
  /** Variables that name directories, and must name their copies. */
  directories: Record<Bytes, Bytes>;
}

const MAX_DEPTH = 20;
const MAX_TERMS = 100_000;

/** Of a binary, a string or an atom. */
export function textOf(term: Term | undefined): string | null {
  const bytes = atomName(term) ?? binaryOf(term);
  return bytes === null ? stringOf(term) : toText(bytes);
}

/** Of a keyword list, a map, or a proplist, where a lone atom stands for true. */
export function pairsOf(term: Term | undefined): [key: string, value: Term][] | null {
  const items = Array.isArray(term)
    ? term.map((item) => (atomName(item) === null ? tupleItems(item) : [item, { atom: "true" }]))
    : mapEntries(term, MAX_DEPTH);
  const pairs = items?.map(([key, value, more]) => [more === undefined ? textOf(key) : null, value] as const);
  return pairs?.every((pair): pair is [string, Term] => pair[0] !== null && pair[1] !== undefined)
    ? pairs.map(([key, value]) => [key as string, value as Term])
    : null;
}

export const isNothing = (term: Term | undefined): boolean => ["nil", "undefined"].includes(atomName(term) ?? "");

export function readRequest(path: Bytes): Request {
  const malformed = (): never =>
    fail(`${path} is no request from a plugin; \`jeringa pack\` is the command for people`);
  let fields: Map<string, Term>;
  try {
    const file = readWithin(system, path, MAX_TEXT_SIZE) ?? "";
    fields = new Map(pairsOf(new TermReader(file, VERSION.length, MAX_TERMS).read(MAX_DEPTH)) ?? malformed());
  } catch {
    return malformed();
  }
  const bytesOf = (term: Term | undefined): Bytes => toBytes(textOf(term) ?? malformed());
  const text = (key: string): Bytes => bytesOf(fields.get(key));
  const list = (key: string): Term[] => [fields.get(key)].find(Array.isArray) ?? malformed();
  const variables = (key: string): Record<Bytes, Bytes> =>
    Object.fromEntries((pairsOf(fields.get(key)) ?? []).map(([name, value]) => [name, bytesOf(value)]));
  return {
    tool: text("tool") === "mix" ? "mix" : "rebar3",
    name: text("name"),
    release: text("release"),
    settings: list("settings"),
    defaultMain: isNothing(fields.get("default_main")) ? null : text("default_main"),
    keepsDebugInfo: text("keeps_debug_info") === "true",
    output: text("output"),
    work: text("work"),
    otpRoot: text("otp_root"),
    project: text("project"),
    sources: list("sources").map(bytesOf),
    products: list("products").map(bytesOf),
    rebuild: list("rebuild").map(bytesOf),
    environment: variables("environment"),
    directories: variables("directories"),
  };
}
