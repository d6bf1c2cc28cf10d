// The built files that the package carries beside its JavaScript.
import { existsSync, readFileSync } from "node:fs";
import type { Bytes } from "../base/bytes";
import { fail } from "../base/failure";
import { isTarget, TARGETS, type Target } from "../release/targets";

export interface Machine {
  target: Target;
  /** Null where any will do. */
  cLibrary: "glibc" | "musl" | null;
}

export function readAsset(name: string): Buffer {
  return readFileSync(new URL(name, import.meta.url));
}

export function readProgram(target: Target, name: "jeringa" | "trampoline" | "no-systemd.so"): Buffer {
  const path = `launchers/${target}/${name}`;
  if (existsSync(new URL(path, import.meta.url))) return readAsset(path);
  fail(
    `this copy of Jeringa was built without the ${target} launcher; install the package from \`npm pack\`, or run \`npm run build -- --all\``,
  );
}

export function programBytes(target: Target, name: "trampoline" | "no-systemd.so"): Bytes {
  return readProgram(target, name).toString("latin1");
}

function ownCLibrary(): Machine["cLibrary"] {
  if (process.platform !== "linux") return null;
  const maps = existsSync("/proc/self/maps") ? readFileSync("/proc/self/maps", "latin1") : "";
  return maps.includes("/ld-musl") ? "musl" : /\/libc[.-]/.test(maps) ? "glibc" : null;
}

/** `name` is a TargetName; without one, this machine. */
export function machineNamed(name: string | undefined): Machine {
  const [, base, suffix] = /^(linux-\w+)-(gnu|musl)$/.exec(name ?? "") ?? [];
  const target = base ?? name ?? `${process.platform}-${process.arch}`;
  if (!isTarget(target)) fail(`there is no launcher for ${target}; the targets are ${TARGETS.join(", ")}`);
  if (name === undefined) return { target, cLibrary: ownCLibrary() };
  return { target, cLibrary: suffix === "gnu" ? "glibc" : suffix === "musl" ? "musl" : null };
}
