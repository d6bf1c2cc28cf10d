// The conventions of mix's start script, with two changes of default: code loads on demand, and
// distribution is off until asked for.
import { type Bytes, plainText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { type Flag, groupFlags, modeFlags, namesNode, ownCookie, splitArgsFile } from "../../release/vm-flags";
import type { Context, Conventions, Planning } from "./context";
import { withInherited } from "./erl-flags";

interface Node {
  distribution: Bytes;
  name: Bytes;
  flags: Bytes[];
}

function chooseNode({ environment, release }: Planning, own: Flag[], fromCommandLine: Flag[]): Node {
  const asked = environment.get("RELEASE_DISTRIBUTION");
  const named = environment.get("RELEASE_NODE");
  if (asked && !["name", "sname", "none"].includes(asked))
    fail(`RELEASE_DISTRIBUTION is "${asked}"; use sname, name or none`);
  const flag =
    fromCommandLine.findLast(namesNode) ??
    ((named && asked !== "none") || !release.settings.nodeName ? undefined : own.findLast(namesNode));
  if (flag) return { distribution: flag[0].slice(1), name: flag[1] ?? "", flags: [] };

  const name = named || environment.get("RELEASE_NAME") || release.name;
  const distribution =
    asked || (named && /@.*\./.test(named) ? "name" : named || release.settings.commands ? "sname" : "none");
  return { distribution, name, flags: distribution === "none" ? [] : [`-${distribution}`, name] };
}

function chooseConfig(planning: Planning, usual: Bytes): Bytes | null {
  const chosen = planning.environment.get("RELEASE_SYS_CONFIG")?.replace(/\.config$/, "");
  const content = planning.read(`${chosen || usual}.config`);
  if (content === null && chosen)
    fail(`RELEASE_SYS_CONFIG names ${chosen}.config, which does not exist; correct or unset it`);
  if (content === null) return null;
  // With reboot_system_after_config, the config providers write to this file.
  if (!content.includes("RUNTIME_CONFIG=true")) return chosen || usual;
  return planning.generate("sys.config", content).slice(0, -".config".length);
}

function elixirFlags({ environment, terminal, pathsAreUtf8 }: Planning, given: Flag[]): Bytes[] {
  const choosesColours = given.some((flag) => flag[0] === "-elixir" && flag.includes("ansi_enabled"));
  const colours = terminal.stdout && terminal.stderr && !environment.get("NO_COLOR") && !choosesColours;
  // In the C locale the VM would choose Latin-1, and Elixir would warn about it on every start.
  const utf8 = pathsAreUtf8 && !given.some(([name]) => name.startsWith("+fn"));
  return [...(utf8 ? ["+fnu"] : []), ...(colours ? ["-elixir", "ansi_enabled", "true"] : [])];
}

export function storedCookie({ read, root }: Context): Bytes | null {
  return plainText(read(`${root}/releases/COOKIE`) ?? "").match(/^[\s\S]*[^\r\n]/)?.[0] ?? null;
}

export function mixConventions(planning: Planning): Conventions {
  const { environment, root, release, commandLine, role } = planning;
  const directory = `${root}/${release.versionDirectory}`;
  const vmArgs =
    environment.get("RELEASE_VM_ARGS") || (planning.exists(`${directory}/vm.args`) ? `${directory}/vm.args` : null);
  const options = splitArgsFile(environment.get("ELIXIR_ERL_OPTIONS") ?? "");
  const own = withInherited(planning, [...(vmArgs ? planning.argsFile(vmArgs).flags : []), ...groupFlags(options)]);
  const fromCommandLine = groupFlags(commandLine.vm);
  const node = chooseNode(planning, own, fromCommandLine);
  const config = chooseConfig(planning, `${directory}/sys`);
  const bootName = environment.get("RELEASE_BOOT_SCRIPT") || release.bootName;
  const modeIn = (flags: Flag[]): Bytes | undefined => flags.findLast(([name]) => name === "-mode")?.[1];
  // Erlang would show a -setcookie in `ps`, which "commands" promises not to do.
  const chosenCookie = environment.get("RELEASE_COOKIE") || (release.settings.commands ? ownCookie(own) : null);
  const cookie = chosenCookie || storedCookie(planning);

  return {
    boot: `${directory}/${bootName}`,
    config,
    vmArgs,
    flags: [...elixirFlags(planning, [...own, ...fromCommandLine]), ...options],
    serverFlags: [...modeFlags("RELEASE_MODE", environment.get("RELEASE_MODE")), ...node.flags],
    finalFlags: [],
    extra: role.args,
    cookie,
    bannedFromFiles: chosenCookie ? ["-setcookie"] : [],
    environment: {
      RELEASE_COOKIE: cookie,
      RELEASE_MODE: modeIn(fromCommandLine) ?? (environment.get("RELEASE_MODE") || modeIn(own) || "interactive"),
      RELEASE_NODE: node.name,
      RELEASE_DISTRIBUTION: node.distribution,
      RELEASE_TMP: environment.get("RELEASE_TMP") || `${root}/tmp`,
      RELEASE_VM_ARGS: vmArgs,
      RELEASE_REMOTE_VM_ARGS: environment.get("RELEASE_REMOTE_VM_ARGS") || `${directory}/remote.vm.args`,
      RELEASE_BOOT_SCRIPT: bootName,
      RELEASE_BOOT_SCRIPT_CLEAN: environment.get("RELEASE_BOOT_SCRIPT_CLEAN") || "start_clean",
      RELEASE_SYS_CONFIG: config,
    },
  };
}
