// The launcher's own decoders, and a zstd encoder, as WebAssembly (runtime/codec).
import { readSync } from "node:fs";
import type { ChunkSource } from "../formats/tar/reader";
import { COMPRESSIONS, type Payload } from "../release/jede";
import { readAsset } from "./assets";

/** `decode` and `encode` return 0, or the address of an error message. */
interface Exports {
  memory: { buffer: ArrayBuffer };
  bufferSize(): number;
  inputAddress(): number;
  outputAddress(): number;
  setInputSize(size: number): void;
  inputLeft(): number;
  outputSize(): number;
  startDecoder(format: number): number;
  decoderMayEnd(): number;
  decode(): number;
  /** The address of the code that goes with the last message of `decode`. */
  faultCode(): number;
  startEncoder(level: number): number;
  encoderDrained(): number;
  encode(last: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

let compiled: object | undefined;

function instantiate(): Exports {
  compiled ??= new WebAssembly.Module(readAsset("codec.wasm"));
  return new WebAssembly.Instance(compiled).exports;
}

const inputOf = (codec: Exports): Buffer => Buffer.from(codec.memory.buffer, codec.inputAddress(), codec.bufferSize());
const outputOf = (codec: Exports): Buffer =>
  Buffer.from(codec.memory.buffer, codec.outputAddress(), codec.outputSize());

function messageAt(codec: Exports, address: number): string {
  const memory = Buffer.from(codec.memory.buffer);
  return memory.toString("latin1", address, memory.indexOf(0, address));
}

export function decompress(fd: number, { offset, size, compression }: Payload): ChunkSource {
  const codec = instantiate();
  if (!codec.startDecoder(COMPRESSIONS.indexOf(compression))) throw new Error("the decoder is out of memory");
  let position = offset;
  function next(): Uint8Array | null {
    for (;;) {
      let atEnd = false;
      if (codec.inputLeft() === 0) {
        const count = readSync(fd, inputOf(codec).subarray(0, offset + size - position), { position });
        codec.setInputSize(count);
        position += count;
        atEnd = count === 0;
      }
      const error = codec.decode();
      if (error) throw Object.assign(new Error(messageAt(codec, error)), { code: messageAt(codec, codec.faultCode()) });
      if (codec.outputSize() > 0) return outputOf(codec);
      if (atEnd && codec.decoderMayEnd()) return null;
      if (atEnd) throw Object.assign(new Error("the data ends too soon"), { code: "TRUNCATED" });
    }
  }
  return { next, close() {} };
}

/** One frame, with a checksum. The bytes do not depend on how the input is cut into chunks. */
export async function* compressZstd(input: AsyncIterable<Uint8Array>, level: number): AsyncGenerator<Buffer> {
  const codec = instantiate();
  if (!codec.startEncoder(level)) throw new Error("the encoder is out of memory");
  function* encode(size: number, last: boolean): Generator<Buffer> {
    codec.setInputSize(size);
    do {
      const error = codec.encode(Number(last));
      if (error) throw new Error(`zstd: ${messageAt(codec, error)}`);
      if (codec.outputSize() > 0) yield Buffer.from(outputOf(codec));
    } while (last ? !codec.encoderDrained() : codec.inputLeft() > 0);
  }
  let filled = 0;
  for await (const chunk of input) {
    for (let taken = 0; taken < chunk.length; ) {
      const piece = chunk.subarray(taken, taken + codec.bufferSize() - filled);
      inputOf(codec).set(piece, filled);
      taken += piece.length;
      filled = (filled + piece.length) % codec.bufferSize();
      if (filled === 0) yield* encode(codec.bufferSize(), false);
    }
  }
  yield* encode(filled, true);
}
