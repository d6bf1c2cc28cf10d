// Erlang's external term format, as far as boot files need it.
import { type Bytes, bigEndian } from "../release/bytes";

/** A string stands for an Erlang string, and `opaque` for a term that is only ever copied. */
export type Term = Bytes | number | Term[] | { atom: Bytes } | { tuple: Term[] } | { opaque: Bytes };

export const VERSION = "\x83";

const TAG = {
  newFloat: 70,
  bitBinary: 77,
  smallInteger: 97,
  integer: 98,
  float: 99,
  atom: 100,
  smallTuple: 104,
  largeTuple: 105,
  nil: 106,
  string: 107,
  list: 108,
  binary: 109,
  smallBig: 110,
  largeBig: 111,
  newFun: 112,
  export: 113,
  smallAtom: 115,
  map: 116,
  atomUtf8: 118,
  smallAtomUtf8: 119,
} as const;

export const atom = (name: Bytes): Term => ({ atom: name });
export const tuple = (...items: Term[]): Term => ({ tuple: items });

export const binary = (bytes: Bytes): Term => ({ opaque: tagged(TAG.binary, bytes.length, 4) + bytes });

/** fun Module:Name/Arity. */
export function externalFun(module: Term, name: Term, arity: number): Term {
  return {
    opaque: tagged(TAG.export, 0, 0) + encodeTerm(module) + encodeTerm(name) + tagged(TAG.smallInteger, arity, 1),
  };
}

export function atomName(term: Term | undefined): Bytes | null {
  return typeof term === "object" && "atom" in term ? term.atom : null;
}

export function tupleItems(term: Term | undefined): Term[] {
  return typeof term === "object" && "tuple" in term ? term.tuple : [];
}

export function listItems(term: Term | undefined): Term[] {
  return Array.isArray(term) ? term : [];
}

/** Throws a RangeError on what it cannot read. */
export class TermReader {
  constructor(
    private readonly bytes: Bytes,
    public position = 0,
  ) {}

  read(): Term {
    const start = this.position;
    const tag = this.number(1);
    switch (tag) {
      case TAG.atom:
      case TAG.atomUtf8:
        return { atom: this.take(this.number(2)) };
      case TAG.smallAtom:
      case TAG.smallAtomUtf8:
        return { atom: this.take(this.number(1)) };
      case TAG.smallInteger:
        return this.number(1);
      case TAG.integer:
        return this.number(4) | 0;
      case TAG.string:
        return this.take(this.number(2));
      case TAG.nil:
        return [];
      case TAG.smallTuple:
      case TAG.largeTuple:
        return { tuple: this.readMany(this.number(tag === TAG.smallTuple ? 1 : 4)) };
      case TAG.list: {
        const items = this.readMany(this.number(4));
        if (Array.isArray(this.read())) return items;
        break;
      }
      default:
        this.skipBody(tag);
    }
    return { opaque: this.bytes.slice(start, this.position) };
  }

  /** Enters a tuple or a list that is not empty, and returns how many items follow. */
  enter(kind: "smallTuple" | "list"): number {
    if (this.number(1) !== TAG[kind]) throw new RangeError(`expected a ${kind}`);
    return this.number(kind === "list" ? 4 : 1);
  }

  private skipBody(tag: number): void {
    if (tag === TAG.newFloat) this.take(8);
    else if (tag === TAG.float) this.take(31);
    else if (tag === TAG.binary) this.take(this.number(4));
    else if (tag === TAG.bitBinary || tag === TAG.largeBig) this.take(this.number(4) + 1);
    else if (tag === TAG.smallBig) this.take(this.number(1) + 1);
    else if (tag === TAG.newFun) this.take(Math.max(0, this.number(4) - 4));
    else if (tag === TAG.export) this.readMany(3);
    else if (tag === TAG.map) this.readMany(2 * this.number(4));
    else throw new RangeError(`unknown term tag ${tag}`);
  }

  private readMany(count: number): Term[] {
    const items: Term[] = [];
    for (let i = 0; i < count; i++) items.push(this.read());
    return items;
  }

  private number(size: number): number {
    const value = bigEndian(this.bytes, this.position, size);
    if (Number.isNaN(value)) throw new RangeError("the term is truncated");
    this.position += size;
    return value;
  }

  private take(length: number): Bytes {
    if (this.position + length > this.bytes.length) throw new RangeError("the term is truncated");
    this.position += length;
    return this.bytes.slice(this.position - length, this.position);
  }
}

function tagged(tag: number, value: number, size: number): Bytes {
  let bytes = String.fromCharCode(tag);
  for (let i = size - 1; i >= 0; i--) bytes += String.fromCharCode((value >>> (8 * i)) & 0xff);
  return bytes;
}

/** Atoms are UTF-8; strings and tuples are short. */
export function encodeTerm(term: Term): Bytes {
  if (typeof term === "string") return tagged(TAG.string, term.length, 2) + term;
  if (typeof term === "number") return tagged(TAG.integer, term, 4);
  if (Array.isArray(term)) {
    const nil = String.fromCharCode(TAG.nil);
    return term.length === 0 ? nil : tagged(TAG.list, term.length, 4) + term.map(encodeTerm).join("") + nil;
  }
  if ("atom" in term) return tagged(TAG.atomUtf8, term.atom.length, 2) + term.atom;
  if ("tuple" in term) return tagged(TAG.smallTuple, term.tuple.length, 1) + term.tuple.map(encodeTerm).join("");
  return term.opaque;
}
