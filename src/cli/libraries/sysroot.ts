// Finds libraries in a root file system as its dynamic loader would, by reading alone.
import type { Bytes } from "../../release/bytes";
import { fail } from "../../release/failure";
import { readFile } from "../../release/file-system";
import { basename, dirname, segments } from "../../release/paths";
import type { Target } from "../../release/targets";
import { fs, readlink, realpath } from "../file-system";

const MAX_LINK_HOPS = 40;
const MAX_INCLUDE_DEPTH = 8;

export class Sysroot {
  private readonly root: Bytes;
  /** Where libraries are looked for, as the root's own programs would name them. */
  readonly directories: Bytes[];

  /** Without a `directory`, this machine, with its LD_LIBRARY_PATH. */
  constructor(directory: Bytes | null, target: Target) {
    const real = realpath(directory ?? "/");
    if (real === null || fs.stat(real)?.kind !== "directory") fail(`--sysroot ${directory} is not a directory`);
    this.root = real === "/" ? "" : real;
    const triple = `${target.endsWith("x64") ? "x86_64" : "aarch64"}-linux-gnu`;
    const fromEnvironment =
      directory === null
        ? Buffer.from(process.env.LD_LIBRARY_PATH ?? "")
            .toString("latin1")
            .split(":")
        : [];
    this.directories = [
      ...fromEnvironment.filter((path) => path.startsWith("/")),
      ...this.configured("/etc/ld.so.conf", 0),
      ...[`/lib/${triple}`, `/usr/lib/${triple}`, "/lib64", "/usr/lib64", "/lib", "/usr/local/lib", "/usr/lib"],
    ];
  }

  /** The path on this machine, or null. An absolute link leads to the top of the root, not of this machine. */
  locate(path: Bytes): Bytes | null {
    let reached: Bytes[] = [];
    const ahead = segments(path);
    for (let name = ahead.shift(), hops = 0; name !== undefined; name = ahead.shift()) {
      if (name === "..") {
        reached.pop();
        continue;
      }
      const here = [this.root, ...reached, name].join("/");
      const kind = fs.lstat(here)?.kind;
      if (kind === undefined || hops > MAX_LINK_HOPS) return null;
      if (kind === "symlink") {
        const target = readlink(here);
        if (target.startsWith("/")) reached = [];
        ahead.unshift(...segments(target));
        hops++;
      } else {
        reached.push(name);
      }
    }
    return [this.root, ...reached].join("/") || "/";
  }

  list(directory: Bytes): Bytes[] {
    const located = this.locate(directory);
    return located === null ? [] : fs.list(located);
  }

  private configured(path: Bytes, depth: number): Bytes[] {
    const located = depth > MAX_INCLUDE_DEPTH ? null : this.locate(path);
    const lines = (located === null ? "" : (readFile(fs, located) ?? ""))
      .split("\n")
      .map((line) => line.replace(/#.*/, "").trim());
    return lines.flatMap((line) => {
      const pattern = /^include\s+(.*)/.exec(line)?.[1];
      if (pattern === undefined) return line.startsWith("/") ? [line] : [];
      const directory = dirname(pattern.startsWith("/") ? pattern : `${dirname(path)}/${pattern}`);
      const [before = "", after] = basename(pattern).split("*");
      const matches = (name: Bytes): boolean =>
        after === undefined ? name === before : name.startsWith(before) && name.endsWith(after);
      return this.list(directory).flatMap((name) =>
        matches(name) ? this.configured(`${directory}/${name}`, depth + 1) : [],
      );
    });
  }
}
