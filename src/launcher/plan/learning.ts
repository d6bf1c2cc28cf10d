// Which record of modules a start preloads from, or else writes (runtime/erlang/jeringa_preload.erl).
import type { Bytes } from "../../base/bytes";
import { dirname } from "../../base/paths";
import { type Flag, hasFlag, namesNode } from "../../release/vm-flags";
import type { Conventions, Planning } from "./context";
import { hasShell } from "./interactive-shell";

/** Starts share a record if they would load the same modules from the same files. */
export function learningFlags(planning: Planning, conventions: Conventions, flags: Flag[]): Bytes[] {
  const { root, erts, role, environment } = planning;
  const mode = flags.find(([name]) => name === "-mode")?.[1];
  // Any application in there could hide one of the release's, at any time.
  const hasLibraries =
    environment.get("ERL_LIBS") || flags.some(([name, key]) => name === "-env" && key === "ERL_LIBS");
  if (mode === "embedded" || hasLibraries || hasFlag(flags, "-path", "-loader")) return [];

  const otp = dirname(erts.directory);
  const searchedFirst = flags
    .flatMap(([name, ...directories]) => (name === "-pa" ? directories : []))
    .map((directory) =>
      directory.startsWith(`${root}/`) || directory.startsWith(`${otp}/`) ? directory : planning.list(directory).sort(),
    );
  const booted = flags.filter(([name]) => name === "-boot" || name === "-boot_var");
  const kind = [role.kind, role.main, role.escript, mode, flags.some(namesNode), hasShell(flags)];
  const key = planning.digest(JSON.stringify([erts.directory, conventions.boot, booted, searchedFirst, kind]));
  return ["-jeringa_modules", `${planning.learnt}.${key}`, root, otp];
}
