// `jeringa project`, which the mix and rebar3 plugins call once they have assembled a release.
import { system } from "#system";
import { toText } from "../../base/bytes";
import { readFile } from "../../base/file-system";
import { describeRelease } from "../../release/describe";
import { parseSettingsObject, SETTINGS_FILE } from "../../release/settings";
import type { PackOptions, PackResult, TargetName } from "../api-types";
import { packRelease } from "../pack/pack";
import type { Request } from "./request";
import { entryPointIn, readSettings, type Settings } from "./settings";

/** The plugins are free to switch on what serves most users, as `pack` is not. */
const FOR_TOOLS = { log: "stderr", nodeName: false, tiers: false } as const;
const FOR_SERVERS = { commands: true };

export interface Listener extends Pick<PackOptions, "onProgress"> {
  onResult(result: PackResult): void;
}

function withDefaults(request: Request, { main, ...settings }: Settings): Settings & Pick<PackOptions, "main"> {
  const own = parseSettingsObject(readFile(system, `${request.release}/${SETTINGS_FILE}`) ?? "{}");
  const wantsEscript =
    main === undefined && !own.main && !own.commands && !settings.commands && request.defaultMain !== null;
  const entry = wantsEscript ? entryPointIn(toText(request.defaultMain ?? "")) : (main ?? undefined);
  const defaults = Object.entries(entry || own.main ? FOR_TOOLS : FOR_SERVERS).filter(([name]) => !(name in own));
  return { ...Object.fromEntries(defaults), ...settings, main: entry };
}

export async function buildProject(request: Request, { onProgress, onResult }: Listener): Promise<void> {
  const common: Settings = Object.assign({}, ...request.settings.map((list) => readSettings(list, request.tool)));
  const { release } = describeRelease(system, system.inflate, request.release);
  for (const { target, settings: own } of common.targets?.length
    ? common.targets
    : [{ target: undefined, settings: {} }]) {
    const {
      name = toText(request.name),
      targets: _targets,
      ...settings
    } = withDefaults(request, { ...common, ...own });
    const options: PackOptions = {
      ...(release.bundledErts ? {} : { erts: toText(request.otpRoot) }),
      ...settings,
      input: toText(request.release),
      output: `${toText(request.output)}/${name}${target ? `-${target}` : ""}`,
      target: target as TargetName | undefined,
      onProgress,
    };
    onResult(await packRelease(options));
  }
}
