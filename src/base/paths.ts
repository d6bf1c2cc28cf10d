import type { Bytes } from "./bytes";

export function dirname(path: Bytes): Bytes {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "" : path.slice(0, slash) || "/";
}

export function basename(path: Bytes): Bytes {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function join(directory: Bytes, name: Bytes): Bytes {
  if (directory === "" || name === "") return directory + name;
  return directory.endsWith("/") ? directory + name : `${directory}/${name}`;
}

/** The names along a path, without empty ones and ".". */
export function segments(path: Bytes): Bytes[] {
  return path.split("/").filter((name) => name !== "" && name !== ".");
}

/** Without "." and, as far as they go, "..". For a relative path that passes through no link. */
export function normalize(path: Bytes): Bytes {
  const names: Bytes[] = [];
  for (const name of segments(path)) {
    if (name === ".." && names.length > 0 && names.at(-1) !== "..") names.pop();
    else names.push(name);
  }
  return names.join("/");
}

/** How many names two paths share, from their start. */
export function sharedDepth(a: Bytes, b: Bytes): number {
  const [left, right] = [segments(a), segments(b)];
  const depth = left.findIndex((name, i) => name !== right[i]);
  return depth < 0 ? left.length : depth;
}

/** The way from a directory to a path. Neither may pass through a link. */
export function relativePath(directory: Bytes, path: Bytes): Bytes {
  const depth = sharedDepth(directory, path);
  const up = segments(directory).slice(depth).fill("..");
  return [...up, ...segments(path).slice(depth)].join("/") || ".";
}
