// What pax headers and GNU's long names say about the entry that follows them.
import type { Bytes } from "../../base/bytes";
import { corrupt } from "./faults";
import type { HeaderType, TarHeader } from "./header";

const SPARSE_PREFIX = "GNU.sparse.";

const beforeNul = (text: Bytes): Bytes => text.split("\0", 1)[0] as Bytes;

export class Extensions {
  hasPax = false;
  /** The GNU.sparse.* records, without that prefix. */
  sparse: Record<string, Bytes | undefined> | null = null;

  // An empty value is no value, as POSIX has it.
  private longName = "";
  private longLink = "";
  private path = "";
  private linkpath = "";
  private size = "";

  add(type: HeaderType, body: Bytes): void {
    if (type === "pax") this.addRecords(body);
    else if (type === "long name") this.longName = body;
    else this.longLink = body;
  }

  applyTo(header: TarHeader): void {
    const name = this.sparse?.name || this.path || this.longName;
    const linkname = this.linkpath || this.longLink;
    if (name) header.name = beforeNul(name);
    if (linkname) header.linkname = beforeNul(linkname);
    if (this.size) header.size = Number(this.size);
  }

  /** Records are "<length> <key>=<value>\n". */
  private addRecords(body: Bytes): void {
    this.hasPax = true;
    for (let at = 0; at < body.length && body[at] !== "\0"; ) {
      const space = body.indexOf(" ", at);
      const end = at + Number(body.slice(at, space));
      const equals = body.indexOf("=", space);
      if (!(space > at && equals > space && equals < end && body[end - 1] === "\n")) corrupt("a bad pax header");
      const key = body.slice(space + 1, equals);
      if (key === "path" || key === "linkpath" || key === "size") this[key] = body.slice(equals + 1, end - 1);
      else if (key.startsWith(SPARSE_PREFIX))
        this.addSparse(key.slice(SPARSE_PREFIX.length), body.slice(equals + 1, end - 1));
      at = end;
    }
  }

  private addSparse(key: string, value: Bytes): void {
    this.sparse ??= {};
    // Version 0.0 repeats these two keys for what 0.1 gives as one list.
    if (key !== "offset" && key !== "numbytes") this.sparse[key] = value;
    else this.sparse.map = this.sparse.map ? `${this.sparse.map},${value}` : value;
  }
}
