// Files with holes. The archive stores a map of the regions that hold data, and then only that data:
//
//   GNU        the map is in the header, and in blocks between it and the body
//   pax 0.0    in repeated records; 0.1, in one record
//   pax 1.0    at the start of the body: a count and the numbers, one a line, padded to a block
import type { Bytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { BLOCK, type Content, type TarBlocks } from "./blocks";
import { corrupt, MAX_SPARSE_REGIONS, tooManyRegions, truncated } from "./faults";
import { numberAt } from "./header";

export interface SparseMap {
  /** The file's, holes included. */
  size: number;
  /** Each region's offset, then its length. */
  regions: number[];
}

// GNU's regions are two 12-byte numbers each. The byte after them says whether another block follows.
const IN_HEADER = { start: 386, end: 482 };
const IN_FURTHER_BLOCK = { start: 0, end: 504 };
const REAL_SIZE_FIELD = 483;
const NUMBER_WIDTH = 12;

const LONGEST_NUMBER = 20;
const ZEROS_SIZE = 256 * 1024;
let zeros: Uint8Array | undefined;

const badMap = (): never => corrupt("a sparse file with a bad map");
const decimal = (text: Bytes): number => (text.length <= LONGEST_NUMBER && /^\d+$/.test(text) ? +text : badMap());

/** Leaves `blocks` at the start of the body. */
export function readGnuMap(header: Uint8Array, blocks: TarBlocks): SparseMap {
  const size = numberAt(header, REAL_SIZE_FIELD);
  const regions: number[] = [];
  for (let block = header, { start, end } = IN_HEADER; ; { start, end } = IN_FURTHER_BLOCK) {
    let at = start;
    for (; at < end && block[at] !== 0; at += 2 * NUMBER_WIDTH)
      regions.push(numberAt(block, at), numberAt(block, at + NUMBER_WIDTH));
    if (block[end] === 0) return { size, regions };
    if (at === start && block !== header) badMap();
    if (regions.length > 2 * MAX_SPARSE_REGIONS) tooManyRegions();
    block = blocks.nextBlock() ?? truncated();
  }
}

function readMapInBody(blocks: TarBlocks, fromArray: (array: Uint8Array) => Bytes): number[] {
  const regions: number[] = [];
  let count = -1;
  for (let rest = ""; regions.length !== 2 * count; ) {
    if (blocks.unread < BLOCK || rest.length > LONGEST_NUMBER) badMap();
    for (const end = blocks.unread - BLOCK; blocks.unread > end; )
      rest += fromArray(blocks.nextPiece(blocks.unread - end) ?? badMap());
    const lines = rest.split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      if (count < 0) count = decimal(line);
      else if (regions.length < 2 * count) regions.push(decimal(line));
    }
    if (count > MAX_SPARSE_REGIONS) tooManyRegions();
  }
  return regions;
}

/** Leaves `blocks`, which is at the start of the body, at the start of the data. */
export function readPaxMap(
  { major = "0", minor = "0", realsize, size, map }: Record<string, Bytes | undefined>,
  blocks: TarBlocks,
  fromArray: (array: Uint8Array) => Bytes,
): SparseMap {
  if (major !== "0" && `${major}.${minor}` !== "1.0")
    fail(`the tarball holds a sparse file in the unknown format ${major}.${minor}; repack it with GNU tar or bsdtar`);
  const listed = map ? map.split(",", 2 * MAX_SPARSE_REGIONS + 1) : [];
  if (listed.length > 2 * MAX_SPARSE_REGIONS) tooManyRegions();
  return {
    size: decimal(realsize ?? size ?? ""),
    regions: major === "0" ? listed.map(decimal) : readMapInBody(blocks, fromArray),
  };
}

/** The file's whole content, with zeros for the holes. */
export class SparseContent implements Content {
  private position = 0;
  private index = 0;

  constructor(
    private readonly map: SparseMap,
    private readonly blocks: TarBlocks,
  ) {
    let end = 0;
    let stored = 0;
    for (let i = 0; i < map.regions.length; i += 2) {
      const offset = map.regions[i] as number;
      const length = map.regions[i + 1] as number;
      if (!(offset >= end && length >= 0)) badMap();
      end = offset + length;
      stored += length;
    }
    if (!(end <= map.size && stored === blocks.unread)) badMap();
  }

  nextPiece(): Uint8Array | null {
    const { size, regions } = this.map;
    for (; this.position < size; this.index += 2) {
      const start = regions[this.index] ?? size;
      const end = start + (regions[this.index + 1] ?? 0);
      if (this.position === end) continue;
      zeros ??= new Uint8Array(ZEROS_SIZE);
      const piece =
        this.position < start
          ? zeros.subarray(0, start - this.position)
          : (this.blocks.nextPiece(end - this.position) ?? badMap());
      this.position += piece.length;
      return piece;
    }
    return null;
  }
}
