// A boot file is {script, {Name, Version}, [Instruction]}: what the VM's init process carries out.
import type { Bytes } from "../release/bytes";
import { atom, atomName, encodeTerm, listItems, type Term, TermReader, tuple, tupleItems, VERSION } from "./etf";

export interface Instruction {
  /** path, primLoad, apply, ... */
  kind: Bytes;
  operands: Term[];
  encoded: Bytes;
}

export interface BootScript {
  id: Term;
  instructions: Instruction[];
}

function toInstruction(term: Term, encoded: Bytes): Instruction {
  const [kind, ...operands] = tupleItems(term);
  return { kind: atomName(kind) ?? "", operands, encoded };
}

export function instruction(kind: string, ...operands: Term[]): Instruction {
  return { kind, operands, encoded: encodeTerm(tuple(atom(kind), ...operands)) };
}

export function apply(module: string, name: string, ...args: Term[]): Instruction {
  return instruction("apply", tuple(atom(module), atom(name), args));
}

/** Null for a file that is damaged or compressed: the VM is left to judge it. */
export function readBootScript(file: Bytes): BootScript | null {
  if (!file.startsWith(VERSION)) return null;
  const reader = new TermReader(file, VERSION.length);
  try {
    if (reader.enter("smallTuple") !== 3 || atomName(reader.read()) !== "script") return null;
    const script: BootScript = { id: { opaque: "" }, instructions: [] };
    const idStart = reader.position;
    reader.read();
    script.id = { opaque: file.slice(idStart, reader.position) };
    for (let left = reader.enter("list"); left > 0; left--) {
      const start = reader.position;
      script.instructions.push(toInstruction(reader.read(), file.slice(start, reader.position)));
    }
    return script;
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

export function writeBootScript({ id, instructions }: BootScript): Bytes {
  const list = instructions.map(({ encoded }) => ({ opaque: encoded }));
  return VERSION + encodeTerm(tuple(atom("script"), id, list));
}

/** The directories of a `path` instruction, such as "$ROOT/lib/kernel-8.5.3/ebin". */
export function directoriesOf({ kind, operands }: Instruction): Bytes[] {
  return kind === "path" ? listItems(operands[0]).filter((item) => typeof item === "string") : [];
}

export function codeDirectories(script: BootScript): Bytes[] {
  return [...new Set(script.instructions.flatMap(directoriesOf))];
}

/** "module:function" for an `apply` instruction, followed by its first argument if that is an atom. */
export function callOf({ kind, operands }: Instruction): string | null {
  if (kind !== "apply") return null;
  const [module, name, args] = tupleItems(operands[0]);
  const first = atomName(listItems(args)[0]);
  return `${atomName(module)}:${atomName(name)}${first === null ? "" : ` ${first}`}`;
}
