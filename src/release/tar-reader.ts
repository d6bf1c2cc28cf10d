import type { Bytes } from "./bytes";
import { errorCode, fail, reasonOf } from "./failure";
import { decodeHeader, type TarHeader } from "./tar-header";

/** Decompressed data. A chunk is valid until the next is asked for. */
export interface ChunkSource {
  next(): Uint8Array | null;
  close(): void;
}

export const MAX_BYTES = 8 * 2 ** 30;
export const MAX_ENTRIES = 500_000;

const BLOCK = 512;
const MAX_EXTENSION_SIZE = 2 ** 20;
/** Room for headers and padding, so that endless ones are refused like endless files. */
const MAX_OVERHEAD = MAX_ENTRIES * 4096;
const SIZE_FIELD = { start: 124, end: 136 };
const TYPE_FIELD = 156;
const EXTENSION_TYPES = new Set([..."xgLKN"].map((flag) => flag.charCodeAt(0)));
const DIRECTORY_TYPE = "5".charCodeAt(0);
const ZEROS = "\0".repeat(BLOCK);

const GET_A_NEW_COPY = "build or download the file again";

function truncated(): never {
  fail(`the release tarball is truncated; ${GET_A_NEW_COPY}`);
}

function corrupt(reason: string): never {
  fail(`the release tarball is corrupt (${reason}); ${GET_A_NEW_COPY}`);
}

function tooLarge(): never {
  fail("the release unpacks to more than 8 GiB, which is the limit; keep bulk data outside the release");
}

function tooMany(): never {
  fail("the release holds more than 500,000 entries, which is the limit; keep bulk data outside the release");
}

/** Records are "<length> <key>=<value>\n". */
function paxRecords(body: Bytes): Map<string, Bytes> {
  const records = new Map<string, Bytes>();
  for (let at = 0; at < body.length && body[at] !== "\0"; ) {
    const space = body.indexOf(" ", at);
    const end = at + Number(body.slice(at, space));
    const equals = body.indexOf("=", space);
    if (!(space > at && equals > space && equals < end && body[end - 1] === "\n")) corrupt("a bad pax header");
    records.set(body.slice(space + 1, equals), body.slice(equals + 1, end - 1));
    at = end;
  }
  return records;
}

/** Pulls the entries of a ustar, GNU or pax archive, one at a time. */
export class TarReader {
  entries = 0;
  /** The sum of the sizes of the entries so far. */
  bytes = 0;

  private chunk: Uint8Array = new Uint8Array(0);
  private position = 0;
  private consumed = 0;
  private headers = 0;
  private unread = 0;
  private padding = 0;
  private readonly straddling = new Uint8Array(BLOCK);

  constructor(
    private readonly source: ChunkSource,
    private readonly fromArray: (array: Uint8Array) => Bytes,
  ) {}

  /** The next entry, with its long names applied. Null once the data, checksums too, has been read whole. */
  next(): TarHeader | null {
    let extended: Partial<TarHeader> | null = null;
    for (;;) {
      const header = this.nextHeader();
      if (!header) return null;
      if (header.type === "pax-global-header") continue;
      if (header.type === "pax-header" || header.type?.startsWith("gnu-long")) {
        extended = Object.assign(extended ?? {}, this.readExtension(header));
        continue;
      }
      if (extended) Object.assign(header, extended);
      if (header.type === "directory") header.size = 0;
      this.expectBody(header.size);
      this.count(header.size);
      return header;
    }
  }

  /** The next piece of the current entry's content; valid until the next call. */
  nextPiece(): Uint8Array | null {
    if (this.unread === 0) return null;
    const piece = this.take(this.unread) ?? truncated();
    this.unread -= piece.length;
    return piece;
  }

  readContent(): Bytes {
    let content = "";
    for (let piece = this.nextPiece(); piece; piece = this.nextPiece()) content += this.fromArray(piece);
    return content;
  }

  /** Runs through the archive reading only sizes: many times quicker than `next` at finding one over the limits. */
  checkLimits(): void {
    for (let block = this.nextBlock(); block; block = this.nextBlock()) {
      if (block[0] === 0) continue;
      const type = block[TYPE_FIELD] ?? 0;
      const field = this.fromArray(block.subarray(SIZE_FIELD.start, SIZE_FIELD.end));
      const size = type === DIRECTORY_TYPE ? 0 : Number.parseInt(field, 8);
      // A form that only the full decoder reads. It enforces the limits too.
      if (!(size >= 0)) return;
      this.expectBody(size);
      if (!EXTENSION_TYPES.has(type)) this.count(size);
    }
  }

  private count(size: number): void {
    this.bytes += size;
    if (this.bytes > MAX_BYTES) tooLarge();
    if (++this.entries > MAX_ENTRIES) tooMany();
  }

  private expectBody(size: number): void {
    if (!Number.isSafeInteger(size) || size < 0) corrupt("an entry with a bad size");
    this.unread = size;
    this.padding = (BLOCK - (size % BLOCK)) % BLOCK;
  }

  private readExtension(header: TarHeader): Partial<TarHeader> {
    if (header.size > MAX_EXTENSION_SIZE) corrupt("an extended header of more than 1 MiB");
    const body = this.readContent();
    if (header.type === "gnu-long-path") return { name: body.split("\0", 1)[0] };
    if (header.type === "gnu-long-link-path") return { linkname: body.split("\0", 1)[0] };
    const fields: Partial<TarHeader> = {};
    for (const [key, value] of paxRecords(body)) {
      if (key === "path") fields.name = value;
      if (key === "linkpath") fields.linkname = value;
      if (key === "size") fields.size = Number(value);
      if (key.startsWith("GNU.sparse.")) fields.type = null;
    }
    return fields;
  }

  /** Reads on past zero blocks, so that concatenated archives count and the last checksum is reached. */
  private nextHeader(): TarHeader | null {
    let sawEndMarker = false;
    for (let block = this.nextBlock(); block; block = this.nextBlock()) {
      if (block[0] === 0 && this.fromArray(block) === ZEROS) {
        sawEndMarker = true;
        continue;
      }
      const header = this.decode(block);
      if (!header) corrupt("an empty header");
      if (++this.headers > 4 * MAX_ENTRIES) tooMany();
      this.expectBody(header.size);
      return header;
    }
    return sawEndMarker ? null : this.headers === 0 ? this.notATarball() : truncated();
  }

  private decode(block: Uint8Array): TarHeader | null {
    try {
      return decodeHeader(block);
    } catch {
      return this.headers === 0 ? this.notATarball() : corrupt("a header's checksum is wrong");
    }
  }

  private notATarball(): never {
    fail("the release is not a tar archive, or its start is corrupt; attach the .tar.gz that rebar3 or mix made");
  }

  private nextBlock(): Uint8Array | null {
    this.skip(this.unread + this.padding);
    this.unread = this.padding = 0;
    let piece = this.take(BLOCK);
    if (!piece || piece.length === BLOCK) return piece;
    let filled = 0;
    for (; piece; piece = filled < BLOCK ? this.take(BLOCK - filled) : null) {
      this.straddling.set(piece, filled);
      filled += piece.length;
    }
    return filled === BLOCK ? this.straddling : null;
  }

  private skip(count: number): void {
    for (let left = count; left > 0; ) {
      if (this.position === this.chunk.length && !this.refill()) truncated();
      const step = Math.min(left, this.chunk.length - this.position);
      this.position += step;
      left -= step;
    }
  }

  private take(most: number): Uint8Array | null {
    if (this.position === this.chunk.length && !this.refill()) return null;
    const piece = this.chunk.subarray(this.position, this.position + most);
    this.position += piece.length;
    return piece;
  }

  private refill(): boolean {
    let chunk: Uint8Array | null;
    try {
      chunk = this.source.next();
    } catch (error) {
      if (errorCode(error) === "TRUNCATED") truncated();
      if (errorCode(error) === "CORRUPT") corrupt(reasonOf(error));
      throw error;
    }
    if (!chunk) return false;
    this.consumed += chunk.length;
    if (this.consumed > this.bytes + MAX_OVERHEAD) tooLarge();
    this.chunk = chunk;
    this.position = 0;
    return true;
  }
}
