// The conventions of relx's (rebar3's) start script.
import { type Bytes, plainText } from "../../release/bytes";
import { fail } from "../../release/failure";
import type { Conventions, Planning } from "./context";
import { substitute } from "./substitute";
import { modeFlags } from "./vm-flags";

/** Finds vm.args or sys.config, and expands it where the release or the user asks for that. */
function configurationFile(planning: Planning, name: Bytes, variable: string): Bytes | null {
  const { environment, root, release } = planning;
  const chosen = environment.get(variable);
  const usual = planning.exists(`${root}/${name}`) ? `${root}/${name}` : `${root}/${release.versionDirectory}/${name}`;
  const path = chosen || usual;
  const isTemplate = path.endsWith(".src") || environment.get("RELX_REPLACE_OS_VARS");
  const template = planning.read(`${path}.src`) ?? (isTemplate ? planning.read(path) : null);
  if (template !== null) return planning.generate(name, substitute(plainText(template), environment, path));
  // Erlang adds ".config" itself, so people leave it out.
  const found = [path, `${path}.config`].find(planning.exists);
  if (chosen && !found) fail(`${variable} names ${chosen}, which does not exist; correct or unset it`);
  return found ?? null;
}

function configArgument(planning: Planning, path: Bytes): Bytes {
  const readable = path.endsWith(".config") ? path : planning.generate("sys.config", planning.read(path) ?? "");
  return readable.slice(0, -".config".length);
}

export function relxConventions(planning: Planning): Conventions {
  const { environment, root, release } = planning;
  const config = configurationFile(planning, "sys.config", "RELX_CONFIG_PATH");
  const port = environment.get("ERL_DIST_PORT");
  return {
    boot: `${root}/${release.versionDirectory}/${release.bootName}`,
    config: config && configArgument(planning, config),
    vmArgs: configurationFile(planning, "vm.args", "VMARGS_PATH"),
    flags: [
      ...modeFlags("CODE_LOADING_MODE", environment.get("CODE_LOADING_MODE")),
      ...(port ? ["-erl_epmd_port", port, "-start_epmd", "false"] : []),
    ],
    cookie: null,
    environment: {},
  };
}
