// Whether the VM starts with a shell, and which.
import type { Bytes } from "../../base/bytes";
import { type Flag, hasFlag } from "../../release/vm-flags";
import type { Context } from "./context";

/** Without +Bd, Ctrl-C opens the BREAK menu instead of ending the program. */
const NO_SHELL = ["-noshell", "+Bd"];
const WITHOUT_SHELL = ["-noshell", "-noinput", "-detached"];

export interface Shell {
  flags: Bytes[];
  /** To go between -extra and the release's arguments. */
  extra: Bytes[];
}

export function chooseShell({ role, release, root, read }: Context): Shell {
  if (!role.shell) return { flags: NO_SHELL, extra: [] };
  // The module that starts IEx differs between Elixir versions; the release's own script names it.
  const hasIex = release.applications.some(({ name }) => name === "iex");
  const user = hasIex ? /-user ([\w.]+)/.exec(read(`${root}/${release.versionDirectory}/iex`) ?? "")?.[1] : undefined;
  return user
    ? { flags: ["-noshell", "-user", user], extra: ["--no-halt", "+iex", ...(role.kind === "server" ? ["--"] : [])] }
    : { flags: [], extra: [] };
}

/** IEx on older OTPs is a `-user`, beside -noshell. */
export function hasShell(flags: Flag[]): boolean {
  return hasFlag(flags, "-user") || !hasFlag(flags, ...WITHOUT_SHELL);
}

/** An args script that drops -noshell wants an ordinary shell, so the launcher's +Bd goes with it. */
export function followShellChoice(before: Bytes[], after: Bytes[]): Bytes[] {
  const vmPart = (args: Bytes[]): Bytes[] => (args.includes("-extra") ? args.slice(0, args.indexOf("-extra")) : args);
  const wantsShell = (args: Bytes[]): boolean => !vmPart(args).some((word) => WITHOUT_SHELL.includes(word));
  const ours = vmPart(after).indexOf("+Bd");
  return !wantsShell(before) && wantsShell(after) && ours >= 0 ? after.toSpliced(ours, 1) : after;
}
