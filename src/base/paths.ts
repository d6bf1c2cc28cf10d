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
