// Where a daemon's data and logs go: a place that outlasts the extraction, which changes with every build.
import type { Bytes } from "../../base/bytes";
import { fail, reasonOf } from "../../base/failure";
import { dirname, join } from "../../base/paths";
import { host } from "../host/host";
import type { Environment } from "../invocation/environment";
import { homeDirectory } from "./choose";
import { ensureDirectory } from "./held-directory";

/** Like mkdir -p. Returns the real path. */
export function makeDirectories(path: Bytes): Bytes {
  if (path && !host.stat(path)) {
    makeDirectories(dirname(path));
    ensureDirectory(path);
  }
  return host.realpath(path || ".") ?? fail(`${path} is not a directory`);
}

/** Makes it if need be. `name` is the release's, made safe for a path. */
export function openStateDirectory(environment: Environment, name: Bytes): Bytes {
  // The second is systemd's, from StateDirectory=.
  const chosen = environment.get("JERINGA_STATE_DIR") || environment.get("STATE_DIRECTORY")?.split(":")[0];
  const base = environment.get("XDG_STATE_HOME") || join(homeDirectory(environment) ?? "/", ".local/state");
  const directory = chosen || join(base, name);
  try {
    return makeDirectories(directory);
  } catch (error) {
    fail(
      `cannot keep the daemon's data and logs in ${directory}: ${reasonOf(error)}; set JERINGA_STATE_DIR to a lasting directory`,
    );
  }
}
