// Cuts decompressed chunks into an archive's header blocks, and the padded bodies between them.
import { corrupt, decompressionFailed, MAX_ENTRIES, tooLarge, truncated } from "./faults";

/** Decompressed data. A chunk is valid until the next is asked for. */
export interface ChunkSource {
  next(): Uint8Array | null;
  close(): void;
}

export interface Content {
  /** Valid until the next call. Null at the end. */
  nextPiece(): Uint8Array | null;
}

export const BLOCK = 512;

export class TarBlocks implements Content {
  /** How much may be read. It starts as room for headers and padding, so that endless ones are refused too. */
  allowance = MAX_ENTRIES * 4096;
  /** What is left of the current body. */
  unread = 0;

  private chunk: Uint8Array = new Uint8Array(0);
  private position = 0;
  private padding = 0;
  private readonly straddling = new Uint8Array(BLOCK);

  constructor(private readonly source: ChunkSource) {}

  expectBody(size: number): void {
    if (!Number.isSafeInteger(size) || size < 0) corrupt("an entry with a bad size");
    this.unread = size;
    this.padding = (BLOCK - (size % BLOCK)) % BLOCK;
  }

  nextPiece(most = this.unread): Uint8Array | null {
    if (this.unread === 0) return null;
    const piece = this.take(most) ?? truncated();
    this.unread -= piece.length;
    return piece;
  }

  /** The block after the current body; valid until the next call. */
  nextBlock(): Uint8Array | null {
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
      decompressionFailed(error);
    }
    if (!chunk) return false;
    this.allowance -= chunk.length;
    if (this.allowance < 0) tooLarge();
    this.chunk = chunk;
    this.position = 0;
    return true;
  }
}
