// Which record of modules a start preloads from, or else writes (runtime/erlang/jeringa_preload.erl).
// It is named in the environment, since the arguments are the args script's to decide.
import type { Bytes } from "../../base/bytes";
import { dirname } from "../../base/paths";
import { type Flag, hasFlag, namesNode } from "../../release/vm-flags";
import type { Changes } from "../invocation/environment";
import type { Conventions, Planning } from "./context";
import { hasShell } from "./interactive-shell";

/** Starts share a record if they would load the same modules from the same files. */
export function learningVariables(planning: Planning, conventions: Conventions, flags: Flag[]): Changes {
  const { root, erts, role, environment } = planning;
  const mode = flags.find(([name]) => name === "-mode")?.[1];
  // Any application in there could hide one of the release's, at any time.
  const hasLibraries =
    environment.get("ERL_LIBS") || flags.some(([name, key]) => name === "-env" && key === "ERL_LIBS");
  if (mode === "embedded" || hasLibraries || hasFlag(flags, "-path", "-loader")) return { JERINGA_MODULES: null };

  const isFixed = (directory: Bytes): boolean =>
    directory.startsWith(`${root}/`) || directory.startsWith(`${dirname(erts.directory)}/`);
  const places = flags.map(([name, ...values]) => {
    if (name === "-pa") return values.map((path) => (isFixed(path) ? path : planning.list(path).sort())).join("\0");
    return name === "-boot" || name === "-boot_var" || name.startsWith("+fn") ? values.join("\0") + name : "";
  });
  // The record holds paths as the VM decodes them.
  const locale = /[\x80-\xff]/.test(root) ? ["LC_ALL", "LC_CTYPE", "LANG"].map((name) => environment.get(name)) : [];
  const kind = [role.kind, role.main?.module, role.escript, mode, flags.some(namesNode), hasShell(flags)];
  const key = planning.digest([erts.directory, conventions.boot, places.join(""), locale, kind].join("\0"));
  return { JERINGA_MODULES: `${planning.learnt}.${key}`, JERINGA_MODULES_ROOT: root };
}
