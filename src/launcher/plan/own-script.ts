// --script: the release's own bin/<name> takes over.
import { fail } from "../../release/failure";
import { basename, dirname } from "../../release/paths";
import { type Changes, changed } from "../invocation/environment";
import type { Context, Plan } from "./context";
import { storedCookie } from "./mix";

/** mix's script would take a carriage return in these files for a part of the value. */
function asWeReadThem(context: Context): Changes {
  const { release, root, environment, read } = context;
  const values = {
    RELEASE_COOKIE: ["COOKIE", storedCookie(context)],
    RELEASE_VSN: ["start_erl.data", basename(release.versionDirectory)],
  };
  const misread = Object.entries(values).filter(
    ([name, [file]]) => !environment.get(name) && /[\r\0]|^\xef\xbb\xbf/.test(read(`${root}/releases/${file}`) ?? ""),
  );
  return Object.fromEntries(misread.map(([name, [, value = null]]) => [name, value]));
}

export function planOwnScript(context: Context): Plan {
  const { release, root, erts, environment, commandLine } = context;
  const script = `${root}/bin/${release.name}`;
  if (!context.exists(script))
    fail(`--script needs the release's start script, bin/${release.name}, and this release has none`);
  // A script that does not find an ERTS of its own runs the `erl` on PATH.
  const bin = erts.source === "bundled" ? `${erts.directory}/bin` : `${dirname(erts.directory)}/bin`;
  const changes: Changes = {
    PATH: `${bin}:${environment.get("PATH") ?? "/usr/bin:/bin"}`,
    JERINGA_EXECUTABLE: context.executable,
    ...(release.flavour === "mix" ? asWeReadThem(context) : {}),
  };
  // The scripts would write their generated files into the extraction. A daemon's must outlast our hold on them.
  const isDaemon =
    /^daemon/.test(commandLine.release[0] ?? "") || (release.flavour === "relx" && commandLine.release[0] === "start");
  const variable = scratchVariable(release.flavour);
  if (!environment.get(variable) && !isDaemon) changes[variable] = context.scratch();
  return {
    argv: [script, ...commandLine.release],
    environment: changed(environment, changes),
    files: new Map(),
    needsEpmd: false,
    stdin: "inherited",
  };
}

/** Where users say that generated files should go. */
export function scratchVariable(flavour: "mix" | "relx"): string {
  return flavour === "mix" ? "RELEASE_TMP" : "RELX_OUT_FILE_PATH";
}
