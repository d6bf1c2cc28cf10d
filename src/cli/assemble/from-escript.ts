// An escript goes into the release as it is, and OTP's own `escript` module runs it.
import { system } from "#system";
import { type Bytes, toBytes, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { readFile, withFile } from "../../base/file-system";
import { basename } from "../../base/paths";
import { Tokens } from "../../formats/erlang-tokens";
import { type Escript, looksLikeEscript, parseEscript } from "../../formats/escript";
import { formatModules, MODULES_FILE } from "../../formats/modules-file";
import { readZip } from "../../formats/zip";
import { otpOf } from "../../release/erts";
import { SETTINGS_FILE } from "../../release/settings";
import { formatArgsFile, groupFlags } from "../../release/vm-flags";
import { closureOf, modulesCalledBy, readAppFile, type Wanted } from "./application";
import type { Blueprint, Otp } from "./release";

/** From this version on, a source escript is compiled unless it says otherwise. */
const COMPILES_BY_DEFAULT = 27;
/** An Elixir escript begins by parsing its .app files, and our boot leaves the parser out. */
const TERM_PARSER = ["epp", "erl_anno", "erl_parse", "erl_scan"];

export function isEscript(path: Bytes): boolean {
  return (
    /\.(escript|erl)$/.test(path) || looksLikeEscript(withFile(system, path, (fd) => system.read(fd, 0, 256)) ?? "")
  );
}

/** The files in an escript's archive; none if it has no archive. */
export function filesOf(name: Bytes, { kind, body }: Escript): Map<Bytes, () => Bytes> {
  const damaged = (): never => fail(`the archive in ${name} is damaged; build the escript again`);
  const files = kind === "archive" ? (readZip(body, system.inflate) ?? damaged()) : [];
  return new Map([...files].map(([path, read]) => [path, () => read() ?? damaged()]));
}

function wantedBySource(name: Bytes, source: Bytes, otp: Otp): Wanted {
  const modules: Bytes[] = [];
  try {
    for (const tokens = new Tokens(toText(source)); tokens.next.kind !== "end"; ) {
      const { kind, text } = tokens.take();
      if (kind === "atom" && tokens.skip(":")) modules.push(toBytes(text));
    }
  } catch {
    // What was found so far stands; escript itself says what is wrong with the rest.
  }
  const mode = /^-mode\(\s*(\w+)/m.exec(source)?.[1];
  const isCompiled = mode
    ? mode !== "interpret"
    : otpOf(basename(otp.erts).slice("erts-".length)) >= COMPILES_BY_DEFAULT;
  const included = [...source.matchAll(/^-include_lib\("(\w+)\//gm)].map((match) => match[1] ?? "");
  const imported = [...source.matchAll(/^-import\(\s*(\w+)/gm)].map((match) => match[1] ?? "");
  // The compiler brings the headers.
  const applications = [...included, ...(isCompiled || included.length > 0 ? ["compiler"] : [])];
  return { applications: applications.map((application) => [application, name]), modules: [...modules, ...imported] };
}

export function blueprintOfEscript(
  path: Bytes,
  added: Wanted["applications"],
  otp: Otp,
): Blueprint & { warnings: Bytes[] } {
  const file = readFile(system, path) ?? "";
  const escript = parseEscript(file);
  const name = basename(path).replace(/(?<=.)\.[^.]*$/, "");
  const flags = groupFlags(escript.flags, path);
  const inner = [...filesOf(path, escript)];
  const ending = (suffix: string) => inner.filter(([innerPath]) => innerPath.endsWith(suffix));
  const appFiles = ending(".app").map(([innerPath, read]) => readAppFile(`${innerPath} in ${path}`, read()));

  let wanted: Wanted = { applications: [], modules: [] };
  const warnings: Bytes[] = [];
  if (escript.kind === "source") wanted = wantedBySource(path, escript.body, otp);
  else if (escript.kind === "beam") wanted.modules = modulesCalledBy(path, escript.body);
  else {
    // Otherwise escript takes it from the file's name, which is now the executable's to choose.
    if (!flags.some(([flag]) => flag === "-escript")) flags.push(["-escript", "main", name]);
    const main = flags.find(([flag]) => flag === "-escript")?.[2];
    const own = new Set(ending(".beam").map(([innerPath]) => basename(innerPath).slice(0, -".beam".length)));
    if (!own.has(main ?? ""))
      fail(`${path} has no module ${main} to run; if the escript was renamed, give it its name back`);
    wanted.modules = ending(".beam")
      .flatMap(([innerPath, read]) => modulesCalledBy(innerPath, read()))
      .filter((module) => !own.has(module));
    for (const needed of new Set(
      appFiles.flatMap((app) => app.applications.filter((one) => !app.optional.includes(one))),
    )) {
      if (appFiles.some((app) => app.name === needed)) continue;
      if (otp.applications.some((app) => app.name === needed)) wanted.applications.push([needed, path]);
      else warnings.push(`${path} names the application ${needed}, which neither it nor the OTP at hand has`);
    }
  }
  const version = appFiles.find((app) => app.name === name)?.version ?? "0";
  return {
    name,
    version,
    applications: closureOf({ ...wanted, applications: [...wanted.applications, ...added] }, otp.applications, false),
    started: [],
    warnings,
    files: {
      [`escript/${name}`]: file,
      [`releases/${version}/vm.args`]: formatArgsFile(flags.filter(([flag]) => flag !== "-boot")),
      [SETTINGS_FILE]: toBytes(JSON.stringify({ escript: toText(`escript/${name}`), tiers: false })),
      ...(appFiles.some((app) => app.name === "elixir") ? { [MODULES_FILE]: formatModules(TERM_PARSER) } : {}),
    },
  };
}
