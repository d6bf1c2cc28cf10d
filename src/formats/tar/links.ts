// Where an archive's symbolic links lead, worked out before any of them is made.
import type { Bytes } from "../../base/bytes";
import { dirname, join, segments } from "../../base/paths";

/** As many as Linux follows. */
const MAX_CHAIN = 40;

export type Escape = "outside" | "too many links";
/** A loop leads nowhere, and so not outside. */
type Destination = { path: Bytes } | "loop" | Escape;

/** The first link that may lead outside. Each is followed through the others: `a -> .` and `b -> a/..` look harmless alone. */
export function findEscape(links: Map<Bytes, Bytes>): { path: Bytes; reason: Escape } | null {
  const known = new Map<Bytes, Destination>();

  function walk(from: Bytes, target: Bytes, chain: number): Destination {
    if (target.startsWith("/")) return "outside";
    let path = from;
    for (const name of segments(target)) {
      if (name === ".." && path === "") return "outside";
      path = name === ".." ? dirname(path) : join(path, name);
      if (!links.has(path)) continue;
      const reached = follow(path, chain + 1);
      if (typeof reached === "string") return reached;
      path = reached.path;
    }
    return { path };
  }

  function follow(link: Bytes, chain: number): Destination {
    let destination = known.get(link);
    if (destination) return destination;
    if (chain > MAX_CHAIN) return "too many links";
    // What a walk finds if it comes back here.
    known.set(link, "loop");
    destination = walk(dirname(link), links.get(link) as Bytes, chain);
    known.set(link, destination);
    return destination;
  }

  for (const path of links.keys()) {
    const destination = follow(path, 1);
    if (destination === "outside" || destination === "too many links") return { path, reason: destination };
  }
  return null;
}
