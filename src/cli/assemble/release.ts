// Lays out a release, as systools would, from applications and an OTP. Most of it is links, which packing follows.
import { system } from "#system";
import { type Bytes, toText } from "../../base/bytes";
import { fail } from "../../base/failure";
import { readFile, writeNewFile } from "../../base/file-system";
import { basename, dirname } from "../../base/paths";
import {
  apply,
  callOf,
  directoriesOf,
  type Instruction,
  instruction,
  writeBootScript,
} from "../../formats/boot-script";
import { atom, tuple } from "../../formats/etf";
import { parseBootFile } from "../../release/boot-file";
import { compareVersions, runtimesUnder } from "../../release/erts";
import { makeDirectories } from "../files";
import { type Application, applicationsIn } from "./application";

export interface Otp {
  root: Bytes;
  /** The erts-X.Y directory. */
  erts: Bytes;
  applications: Application[];
}

export interface Blueprint {
  name: Bytes;
  version: Bytes;
  applications: Application[];
  /** In order. */
  started: Application[];
  /** Further files, by their path in the release. */
  files: Record<Bytes, Bytes>;
}

/** `directory` is an OTP root, or an erts-X.Y in one. */
export function readOtp(directory: Bytes): Otp {
  const real = system.realpath(directory) ?? fail(`--erts ${directory} does not exist; give an OTP root`);
  const newest = runtimesUnder(system, real).sort((a, b) => compareVersions(b.version ?? "", a.version ?? ""))[0];
  const erts =
    newest?.directory ??
    (basename(real).startsWith("erts-") ? real : fail(`${directory} holds no ERTS (no bin/erlexec); give an OTP root`));
  const root = dirname(erts);
  const applications = applicationsIn(`${root}/lib`, true).sort((a, b) => compareVersions(a.version, b.version));
  return { root, erts, applications };
}

const folderOf = ({ name, version }: Application): Bytes => `lib/${name}-${version}`;

/** OTP's own boot file, which starts the kernel and stdlib, with the other applications added. */
function bootFile(otp: Otp, { name, version, applications, started }: Blueprint, extraPath: Bytes[]): Bytes {
  const places = ["bin", ...system.list(`${otp.root}/releases`).map((folder) => `releases/${folder}`)];
  const stock = places.map((place) => readFile(system, `${otp.root}/${place}/no_dot_erlang.boot`)).find(Boolean);
  const script = parseBootFile("no_dot_erlang.boot", stock ?? "", system.inflate);
  if (!script) fail(`${otp.root} has no no_dot_erlang.boot, so it is not a whole OTP; give the root of one`);

  const added = applications.filter((application) => !["kernel", "stdlib"].includes(application.name));
  const inRoot = (folder: Bytes): string => toText(`$ROOT/${folder}`);
  const ebinOf = (application: Application): string => inRoot(`${folderOf(application)}/ebin`);
  const first = extraPath.map(inRoot);
  const lastPath = script.instructions.findLastIndex(({ kind }) => kind === "path");
  const withAdded = (step: Instruction, index: number): Instruction[] => {
    if (index === lastPath) {
      const loads = added.flatMap((one) => [
        instruction("path", [...first, ebinOf(one)]),
        instruction("primLoad", one.modules.map(atom)),
      ]);
      return [...loads, instruction("path", [...first, ...directoriesOf(step), ...added.map(ebinOf)])];
    }
    if (callOf(step) !== "application:start_boot stdlib") return [step];
    const toStart = started.filter((one) => added.includes(one));
    return [
      step,
      ...toStart.map((one) => apply("application", "load", atom(one.name))),
      ...toStart.map((one) => apply("application", "start_boot", atom(one.name), atom("permanent"))),
    ];
  };
  return writeBootScript({
    id: tuple(toText(name), toText(version)),
    instructions: script.instructions.flatMap(withAdded),
  });
}

function relFile({ name, version, applications }: Blueprint, ertsVersion: Bytes): Bytes {
  const quoted = (text: Bytes, quote: string): Bytes => quote + text.replace(/["'\\]/g, "\\$&") + quote;
  const rows = applications.map((one) => `  {${quoted(one.name, "'")}, ${quoted(one.version, '"')}}`);
  return `{release, {${quoted(name, '"')}, ${quoted(version, '"')}}, {erts, "${ertsVersion}"}, [\n${rows.join(",\n")}]}.\n`;
}

export function assembleRelease(top: Bytes, otp: Otp, blueprint: Blueprint): void {
  const { name, version, applications } = blueprint;
  for (const text of [name, version, ...applications.flatMap((one) => [one.name, one.version])])
    if (/[/\0]|^\.\.?$/.test(text)) fail(`"${text}" cannot be a name or version in a release`);
  const link = (source: Bytes, path: Bytes): boolean => {
    const real = system.realpath(source);
    if (real === null) return false;
    makeDirectories(dirname(`${top}/${path}`));
    system.symlink(real, `${top}/${path}`);
    return true;
  };
  const erts = basename(otp.erts);
  for (const program of system.list(`${otp.erts}/bin`)) {
    // An installation's `erl` names its own root, and dyn_erl works anywhere.
    if (program === "erl" && link(`${otp.erts}/bin/dyn_erl`, `${erts}/bin/erl`)) continue;
    link(`${otp.erts}/bin/${program}`, `${erts}/bin/${program}`);
  }
  // Whatever compiles code as it runs needs the headers.
  const compiles = applications.some((one) => one.name === "compiler");
  const consolidated: Bytes[] = [];
  for (const application of applications) {
    const folder = folderOf(application);
    for (const part of ["ebin", "priv", ...(compiles ? ["include"] : [])])
      link(`${application.directory}/${part}`, `${folder}/${part}`);
    if (application.name === name && link(`${application.directory}/consolidated`, `${folder}/consolidated`))
      consolidated.push(`${folder}/consolidated`);
  }
  const files = {
    [`releases/${version}/${name}.rel`]: relFile(blueprint, erts.slice("erts-".length)),
    [`releases/${version}/start.boot`]: bootFile(otp, blueprint, consolidated),
    ...blueprint.files,
  };
  for (const [path, content] of Object.entries(files)) {
    makeDirectories(dirname(`${top}/${path}`));
    writeNewFile(system, `${top}/${path}`, content, 0o644);
  }
}
