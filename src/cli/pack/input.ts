// Whatever `pack` is given, as a release.
import { system } from "#system";
import { type Bytes, toBytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { releaseFolders } from "../../release/describe";
import { parseEntryPoint } from "../../release/settings";
import type { PackOptions } from "../api-types";
import { unpackTarball } from "../archives";
import type { Wanted } from "../assemble/application";
import { blueprintOfApplications, holdsApplications } from "../assemble/from-applications";
import { blueprintOfEscript, isEscript } from "../assemble/from-escript";
import { installedOtp } from "../assemble/installed";
import { assembleRelease, readOtp } from "../assemble/release";
import { type Loaded, loadRelease } from "../contents";
import { withTemporaryDirectory } from "../files";

export interface Input extends Loaded {
  /** A directory that builds and runs may have left things in, a tarball, or a release made here. */
  origin: "directory" | "tarball" | "assembled";
  warnings: Bytes[];
}

function kindOf(input: Bytes): "directory" | "tarball" | "escript" | "applications" {
  const status =
    system.stat(input) ?? fail(`${input} does not exist; give a release tarball or directory, or an escript`);
  if (status.kind !== "directory") return status.kind === "file" && isEscript(input) ? "escript" : "tarball";
  const folders = releaseFolders(system, input);
  if (folders[0] !== "" && ["rebar.config", "mix.exs"].some((name) => system.stat(`${input}/${name}`)))
    fail(
      `${input} is a project, not a release; use its plugin (\`mix jeringa\`, \`rebar3 jeringa\`), or give the release's directory: _build/prod/rel/<name>`,
    );
  if (folders.length > 1)
    fail(
      `${input} holds several releases (${folders.join(", ")}); give one, such as ${input.replace(/\/+$/, "")}/${folders[0]}`,
    );
  return folders.length === 0 && holdsApplications(input) ? "applications" : "directory";
}

function assemble(
  kind: "escript" | "applications",
  { input, main, apps = [] }: PackOptions,
  otpRoot: Bytes | null,
  work: Bytes,
): Input {
  if (kind === "escript" && main !== undefined) fail("--main has no meaning for an escript, which names its own");
  const otp = readOtp(otpRoot ?? installedOtp());
  const added: Wanted["applications"] = apps.map((name) => [toBytes(name), "--app"]);
  const blueprint =
    kind === "escript"
      ? blueprintOfEscript(toBytes(input), added, otp)
      : { ...blueprintOfApplications(toBytes(input), parseEntryPoint(main ?? ""), added, otp), warnings: [] };
  assembleRelease(work, otp, blueprint);
  return { ...loadRelease(work), origin: "assembled", warnings: blueprint.warnings };
}

/** The input's files last while `use` runs. `otpRoot` is what a release is made from, if one must be. */
export function withInput<T>(
  options: PackOptions,
  otpRoot: Bytes | null,
  use: (input: Input) => Promise<T>,
): Promise<T> {
  const input = toBytes(options.input);
  const kind = kindOf(input);
  if (kind === "escript" || kind === "applications")
    return withTemporaryDirectory((work) => use(assemble(kind, options, otpRoot, work)));
  if (options.apps?.length) fail("--app is for an escript or a folder of applications; a release names its own");
  if (kind === "directory") return use({ ...loadRelease(input), origin: kind, warnings: [] });
  return withTemporaryDirectory((work) => {
    unpackTarball(input, work);
    return use({ ...loadRelease(work), origin: kind, warnings: [] });
  });
}
