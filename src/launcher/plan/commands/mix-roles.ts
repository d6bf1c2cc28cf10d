// mix's commands that start a VM other than the server. Elixir's own command line does the work, as under the script.
import type { Bytes } from "../../../base/bytes";
import type { Conventions, Planning } from "../context";

const ELIXIR_CLI = ["-s", "elixir", "start_cli"];
const EXPRESSIONS: Record<Bytes, Bytes> = {
  restart: "System.restart()",
  stop: "System.stop()",
  pid: "IO.puts System.pid()",
};

export function mixRole({ role, root, release, exists, uniqueName }: Planning, server: Conventions): Conventions {
  const setting = (name: string): Bytes => server.environment[name] ?? "";
  const boot = `${root}/${release.versionDirectory}/${setting("RELEASE_BOOT_SCRIPT_CLEAN")}`;
  const unbooted = { ...server, boot, serverFlags: [] };
  if (role.main) return unbooted;
  const [given = "", ...rest] = role.args;
  if (role.kind === "offline")
    return { ...unbooted, flags: [...server.flags, ...ELIXIR_CLI], extra: ["--eval", given, "--", ...rest] };

  const [node, distribution, vmArgs] = [
    setting("RELEASE_NODE"),
    setting("RELEASE_DISTRIBUTION"),
    setting("RELEASE_REMOTE_VM_ARGS"),
  ];
  return {
    ...unbooted,
    config: null,
    vmArgs: exists(vmArgs) ? vmArgs : null,
    flags: [...server.flags, "-hidden", ...(role.shell ? [] : ELIXIR_CLI)],
    finalFlags:
      distribution === "none" ? [] : [`-${distribution}`, `${role.shell ? "rem" : "rpc"}-${uniqueName}-${node}`],
    extra: role.shell ? ["--remsh", node] : ["--rpc-eval", node, EXPRESSIONS[role.verb] ?? given],
  };
}
