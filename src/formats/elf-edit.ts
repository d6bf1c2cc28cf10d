// Changes what an ELF file asks of its loader. Nothing in the file moves: a new segment at its end holds new
// program headers, a new dynamic section and a longer string table.
import { type Bytes, toLittleEndian } from "../base/bytes";
import { fail } from "../base/failure";
import { DYNAMIC, Elf, guarded, SEGMENT, SEGMENT_HEADER_SIZE } from "./elf";

export interface Edit {
  /** From old needs to new. */
  renamed: Map<Bytes, Bytes>;
  /** Takes the place of both DT_RPATH and DT_RUNPATH. */
  rpath: Bytes[] | null;
}

/** The largest page of any target. */
const PAGE = 65536;
const READ_AND_WRITE = 6;
const NEEDS = [DYNAMIC.needed, DYNAMIC.filter, DYNAMIC.auxiliary];

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

const encode = (size: number, ...values: number[]): Bytes =>
  values.map((value) => toLittleEndian(value, size)).join("");

export function overwritten(code: Bytes, position: number, bytes: Bytes): Bytes {
  return code.slice(0, position) + bytes + code.slice(position + bytes.length);
}

export function editElf(path: Bytes, original: Bytes, { renamed, rpath }: Edit): Bytes {
  const elf = new Elf(
    original.slice(0, 64),
    guarded((at, length) => original.slice(at, at + length)),
  );
  let strings = elf.stringTable() || fail(`${path} is damaged: its table of names cannot be read; rebuild it`);
  const offsetOf = (text: Bytes): number => {
    if (!strings.includes(`${text}\0`)) strings += `${text}\0`;
    return strings.indexOf(`${text}\0`);
  };

  const replaced = [DYNAMIC.strings, DYNAMIC.stringsSize, ...(rpath ? [DYNAMIC.rpath, DYNAMIC.runpath] : [])];
  const entries = elf.dynamic
    .filter(({ tag }) => !replaced.includes(tag))
    .map(({ tag, value, raw }) => {
      const name = NEEDS.includes(tag) ? renamed.get(elf.name(value)) : undefined;
      return name === undefined ? raw : encode(8, tag, offsetOf(name));
    });
  if (rpath?.length) entries.push(encode(8, DYNAMIC.rpath, offsetOf(rpath.join(":"))));
  let code = original.padEnd(roundUp(original.length, 16), "\0");
  for (const { position, library } of elf.versionsNeeded()) {
    const name = renamed.get(library);
    if (name !== undefined) code = overwritten(code, position + 4, encode(4, offsetOf(name)));
  }

  const loads = elf.segments.filter(({ type }) => type === SEGMENT.load);
  const start =
    roundUp(Math.max(...loads.map(({ address, memorySize }) => address + memorySize)), PAGE) + (code.length % PAGE);
  const headersSize = (elf.segments.length + 1) * SEGMENT_HEADER_SIZE;
  const dynamicSize = (entries.length + 3) * 16;
  const stringsAt = headersSize + dynamicSize;
  entries.push(encode(8, DYNAMIC.strings, start + stringsAt, DYNAMIC.stringsSize, strings.length, DYNAMIC.end, 0));

  const header = (type: number, at: number, size: number, alignment: number): Bytes =>
    encode(4, type, READ_AND_WRITE) + encode(8, code.length + at, start + at, start + at, size, size, alignment);
  const headers = elf.segments.map((segment) => {
    if (segment.type === SEGMENT.headers) return header(segment.type, 0, headersSize, 8);
    if (segment.type === SEGMENT.dynamic) return header(segment.type, headersSize, dynamicSize, 8);
    const added = segment === loads.at(-1) ? header(SEGMENT.load, 0, stringsAt + strings.length, PAGE) : "";
    return segment.raw.slice(0, SEGMENT_HEADER_SIZE) + added;
  });
  const withTable = overwritten(code, 32, encode(8, code.length));
  const counted = overwritten(withTable, 54, encode(2, SEGMENT_HEADER_SIZE, elf.segments.length + 1));
  return counted + headers.join("") + entries.join("") + strings;
}
