// `jeringa project`, which the mix and rebar3 plugins call once they have assembled a release.
import { system } from "#system";
import { type Bytes, toBytes, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { readFile } from "../../base/file-system";
import { describeRelease } from "../../release/describe";
import { parseSettingsObject, SETTINGS_FILE } from "../../release/settings";
import type { PackOptions, PackResult, TargetName } from "../api-types";
import { isThisMachine, type Machine, machineNamed } from "../assets";
import { packRelease } from "../pack/pack";
import { otpVersionOf, resolveRuntime } from "../runtimes/resolve";
import { releaseFor } from "./cross-build";
import type { Request } from "./request";
import { entryPointIn, readSettings, type Settings } from "./settings";

/** The plugins are free to switch on what serves most users, as `pack` is not. */
const FOR_TOOLS = { log: "stderr", nodeName: false, tiers: false } as const;
const FOR_SERVERS = { commands: true };

export interface Listener extends Pick<PackOptions, "onProgress" | "onDownload"> {
  onNews(news: string): void;
  onResult(result: PackResult): void;
}

function withDefaults(request: Request, { main, ...settings }: Settings): Settings & Pick<PackOptions, "main"> {
  const own = parseSettingsObject(readFile(system, `${request.release}/${SETTINGS_FILE}`) ?? "{}");
  const wantsEscript =
    main === undefined && !own.main && !own.commands && !settings.commands && request.defaultMain !== null;
  const entry = wantsEscript ? entryPointIn(toText(request.defaultMain ?? "")) : (main ?? undefined);
  const defaults = Object.entries(entry || own.main ? FOR_TOOLS : FOR_SERVERS).filter(([name]) => !(name in own));
  return { ...Object.fromEntries(defaults), strip: !request.keepsDebugInfo, ...settings, main: entry };
}

/** Unless the settings name one: the Erlang that compiled the project, or its published build for another machine. */
function defaultRuntime(request: Request, machine: Machine): Pick<PackOptions, "erts" | "otp"> {
  if (!isThisMachine(machine))
    return {
      otp:
        otpVersionOf(request.otpRoot) ??
        fail(`${request.otpRoot} has no releases/*/OTP_VERSION to say which OTP it is; name one with --otp`),
    };
  const { release } = describeRelease(system, system.inflate, request.release);
  return release.bundledErts ? {} : { erts: toText(request.otpRoot) };
}

async function buildTarget(request: Request, target: string | undefined, given: Settings, listener: Listener) {
  const { name = toText(request.name), cc, targets: _targets, ...settings } = withDefaults(request, given);
  const machine = machineNamed(target);
  const options: PackOptions = {
    lock: `${toText(request.project)}/jeringa.lock`,
    ...(settings.erts || settings.otp ? {} : defaultRuntime(request, machine)),
    ...settings,
    input: toText(request.release),
    output: `${toText(request.output)}/${name}${target ? `-${target}` : ""}`,
    target: target as TargetName | undefined,
    onProgress: listener.onProgress,
    onDownload: listener.onDownload,
  };
  const runtime = isThisMachine(machine) ? null : await resolveRuntime(options, machine);
  const say = (news: Bytes): void => listener.onNews(toText(news));
  const input = runtime && (await releaseFor(request, { machine, runtime, cc: cc && toBytes(cc), say }));
  listener.onResult(await packRelease({ ...options, input: toText(input ?? request.release) }, request.release));
}

export async function buildProject(request: Request, listener: Listener): Promise<void> {
  const common: Settings = Object.assign({}, ...request.settings.map((list) => readSettings(list, request.tool)));
  const targets: { target?: string; settings: Settings }[] = common.targets?.length
    ? common.targets
    : [{ settings: {} }];
  // A misspelt last target should not cost the builds before it.
  for (const { target } of targets) machineNamed(target);
  for (const { target, settings } of targets) {
    const runtime = settings.erts || settings.otp ? { erts: undefined, otp: undefined, ertsSha256: undefined } : {};
    await buildTarget(request, target, { ...common, ...runtime, ...settings }, listener);
  }
}
