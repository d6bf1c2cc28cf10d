// Erlang has no one rule for a flag given twice: the first -sname wins, with a warning, and two
// -setcookie cancel out. So the launcher removes the loser: arguments beat args files, and later beats earlier.
import type { Bytes } from "../../base/bytes";
import { type Flag, formatArgsFile, groupFlags } from "../../release/vm-flags";
import type { Planning } from "./context";
import { withInherited } from "./erl-flags";

const CUMULATIVE = ["-pa", "-pz", "-s", "-run", "-eval", "-config", "-configfd", "-args_file", "-extra", "--"];
const ONLY_ONCE = ["-name", "-setcookie", "-boot", "-mode"];

function isPairs(flag: Flag): boolean {
  return flag.length >= 3 && flag.length % 2 === 1;
}

/** What the flag sets. For the emulator's own (+) flags the last wins anyway. */
function settingsOf(flag: Flag): Bytes[] {
  const [name, ...values] = flag;
  if (name[0] !== "-" || values.length === 0 || CUMULATIVE.includes(name)) return [];
  if (name === "-name" || name === "-sname") return ["-name"];
  // "-app key value key value", "-env NAME value" and the like.
  return isPairs(flag) ? values.filter((_, i) => i % 2 === 0).map((key) => `${name} ${key}`) : [name];
}

function without(flag: Flag, overridden: Set<Bytes>): Flag[] {
  const kept = settingsOf(flag).map((setting) => !overridden.has(setting));
  if (kept.every(Boolean)) return [flag];
  if (!kept.some(Boolean)) return [];
  return [[flag[0], ...flag.slice(1).filter((_, i) => kept[i >> 1])]];
}

export interface Reconciled {
  /** The command line. */
  flags: Flag[];
  /** The same, with args files expanded and the environment's flags added. */
  effective: Flag[];
}

/** `bannedFromFiles` are flags whose values the user has given by other means. */
export function reconcile(
  planning: Pick<Planning, "argsFile" | "generate" | "inherited">,
  args: Bytes[],
  bannedFromFiles: Bytes[] = [],
): Reconciled {
  const overridden = new Set<Bytes>();
  const latestFirst = groupFlags(args)
    .reverse()
    .filter((flag) => {
      const settings = settingsOf(flag);
      if (settings.some((setting) => ONLY_ONCE.includes(setting) && overridden.has(setting))) return false;
      for (const setting of settings) overridden.add(setting);
      return true;
    });

  for (const name of bannedFromFiles) overridden.add(name);
  const effective: Flag[] = [];
  const flags = latestFirst.map((flag, index): Flag => {
    const [name, path, ...rest] = flag;
    if (name !== "-args_file" || path === undefined) {
      effective.unshift(flag);
      return flag;
    }
    const file = planning.argsFile(path);
    const kept = file.flags.flatMap((own) => without(own, overridden));
    for (const setting of kept.flatMap(settingsOf)) overridden.add(setting);
    effective.unshift(...kept);
    const isUnchanged =
      file.isUsableAsIs && kept.length === file.flags.length && kept.every((own, i) => own === file.flags[i]);
    return isUnchanged ? flag : [name, planning.generate(`vm-${index}.args`, formatArgsFile(kept)), ...rest];
  });
  return { flags: flags.reverse(), effective: withInherited(planning, effective) };
}
