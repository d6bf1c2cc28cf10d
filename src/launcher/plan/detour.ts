// An env.sh that needs a shell: the launcher becomes /bin/sh, which sources the file and becomes the
// launcher again. The pid stays the same, and ulimit, umask or cd take effect as under the stock script.
import type { Bytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { dirname } from "../../base/paths";
import { changed, type Environment } from "../invocation/environment";
import type { Context, Plan } from "./context";
import { MIX_OVERRIDES } from "./inheritance";

const VARIABLE = "JERINGA_DETOUR";
export const SHELL = "/bin/sh";

/** What the first pass settled, and env.sh must not unsettle. */
export interface Detour {
  pid: number;
  program: Bytes;
  working: Bytes;
  ertsDir: Bytes | null;
  /** For --dry-run: the names of the variables that the user had, and their values' digests. */
  original: [Bytes, string][];
}

/** The function keeps env.sh away from our arguments, and gives it the $1 that it expects. */
const SOURCE_AND_RETURN = `jeringa_file=$1 REL_VSN_DIR=$2 jeringa_output=$3
shift 3
trap 'jeringa_status=$?; [ $jeringa_status = 0 ] && exit 0
printf "%s: %s failed with status %s; correct it, or the environment that it expects\\n" "$0" "$jeringa_file" $jeringa_status >&2
exit 125' EXIT
jeringa_source() { . "$jeringa_file"; }
set -e
jeringa_source "$RELEASE_COMMAND" >&"$jeringa_output"
export ${MIX_OVERRIDES.join(" ")}
exec "$@"`;

export function planDetour(
  envSh: Bytes,
  {
    executable,
    exists,
    environment,
    commandLine,
  }: Pick<Context, "executable" | "exists" | "environment" | "commandLine">,
  args: Bytes[],
  detour: Detour,
): Plan {
  if (!exists(SHELL)) {
    fail(`${envSh} needs ${SHELL}, which this machine lacks; keep it to comments and \`export NAME=literal\` lines`);
  }
  const self = executable ?? fail("its own file was removed while it was starting; try again");
  return {
    argv: [
      SHELL,
      "-c",
      SOURCE_AND_RETURN,
      detour.program,
      envSh,
      dirname(envSh),
      commandLine.dryRun ? "2" : "1",
      self,
      ...args,
    ],
    environment: changed(environment, { [VARIABLE]: JSON.stringify(detour) }),
    files: new Map(),
    needsEpmd: false,
    stdin: "inherited",
    isDetour: true,
  };
}

/** `detour` is null unless this process is coming back from one: env.sh may itself run other JEDEs. */
export function returnFromDetour(
  environment: Environment,
  pid: number,
): { detour: Detour | null; environment: Environment } {
  const value = environment.get(VARIABLE);
  if (value === undefined) return { detour: null, environment };
  const isOurs = value.startsWith(`{"pid":${pid},`);
  return { detour: isOurs ? JSON.parse(value) : null, environment: changed(environment, { [VARIABLE]: null }) };
}
