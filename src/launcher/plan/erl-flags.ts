// The variables from which erlexec takes flags, besides its command line.
import type { Bytes } from "../../base/bytes";
import { otpOf } from "../../release/erts";
import { type Flag, groupFlags, splitArgsFile } from "../../release/vm-flags";
import type { Context, Planning } from "./context";

export function inheritedFlags(
  { environment, erts, release }: Context,
  argsFile: Planning["argsFile"],
): Planning["inherited"] {
  const expanded = (flag: Flag): Flag[] => (flag[0] === "-args_file" && flag[1] ? argsFile(flag[1]).flags : [flag]);
  const flagsIn = (name: Bytes): Flag[] => {
    const value = environment.get(name);
    return value ? groupFlags(splitArgsFile(value)).flatMap(expanded) : [];
  };
  return {
    before: [...flagsIn(`ERL_OTP${otpOf(erts.version ?? release.ertsVersion)}_FLAGS`), ...flagsIn("ERL_AFLAGS")],
    after: [...flagsIn("ERL_FLAGS"), ...flagsIn("ERL_ZFLAGS")],
  };
}

/** `flags` as the VM sees them. */
export function withInherited({ inherited }: Pick<Planning, "inherited">, flags: Flag[]): Flag[] {
  return [...inherited.before, ...flags, ...inherited.after];
}
