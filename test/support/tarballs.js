import { buffer } from "node:stream/consumers";
import { pack } from "tar-stream";

/** A tar archive of exactly these entries, however unwise: tar-stream headers with a `content`. */
export function craftTar(entries) {
  const archive = pack();
  for (const { content, ...header } of entries) archive.entry(header, Buffer.from(content ?? ""));
  archive.finalize();
  return buffer(archive);
}

/** One header block, for sizes that nobody wants to write out. */
export function headerBlock(name, size, type = "0") {
  const block = Buffer.alloc(512);
  block.write(name);
  block.write("0000644", 100);
  block.write(size.toString(8).padStart(11, "0"), 124);
  block.write(`        ${type}`, 148);
  block.write("ustar\u000000", 257);
  block.write(
    `${block
      .reduce((sum, byte) => sum + byte, 0)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  return block;
}
