// Stage 1: the working directory.
import type { Bytes } from "../../base/bytes";
import { fail, reasonOf } from "../../base/failure";
import { join } from "../../base/paths";
import { host } from "../host/host";
import { trace } from "../host/report";
import type { Environment } from "../invocation/environment";
import { findStore, openStore, removeIfUnused, type Store } from "./store";
import { userLabel } from "./trust";

function chosenDirectory(option: Bytes | null, environment: Environment): Bytes | null {
  return option || environment.get("JERINGA_WORKING_DIR") || null;
}

export function homeDirectory(environment: Environment): Bytes | null {
  return environment.get("HOME") || host.user(host.uid)?.home || null;
}

/** Those that the environment names come first. Under `sudo -E` they are another user's. */
function* defaultDirectories(environment: Environment): Generator<Bytes> {
  const cacheIn = (home: Bytes | null | undefined): Bytes | undefined =>
    home ? join(home, host.target.startsWith("darwin") ? "Library/Caches" : ".cache") : undefined;
  const user = userLabel(host.uid);
  const first = join(environment.get("TMPDIR") || "/tmp", user);
  yield first;
  const [named, own] = [
    environment.get("XDG_CACHE_HOME") || cacheIn(homeDirectory(environment)),
    cacheIn(host.user(host.uid)?.home),
  ];
  for (const other of new Set([named && join(named, "jeringa"), `/tmp/${user}`, own && join(own, "jeringa")]))
    if (other && other !== first) yield other;
}

function openRunnable(directory: Bytes, mode: number): Store {
  const store = openStore(directory, mode);
  if (!host.mountLimits(store.path).noExec) return store;
  removeIfUnused(store);
  fail("its file system is mounted noexec, so no program in it can run");
}

function openDefault(directory: Bytes): Store {
  const owner = host.lstat(directory)?.uid ?? host.uid;
  if (owner !== host.uid) fail(`it belongs to another user (${userLabel(owner)})`);
  return openRunnable(directory, 0o700);
}

export function chooseStore(option: Bytes | null, environment: Environment): Store {
  const chosen = chosenDirectory(option, environment);
  const problems: Bytes[] = [];
  for (const directory of chosen ? [chosen] : defaultDirectories(environment)) {
    try {
      const store = chosen ? openRunnable(directory, 0o755) : openDefault(directory);
      trace(`working directory ${store.workingDirectory}`);
      return store;
    } catch (error) {
      problems.push(`${directory}: ${reasonOf(error)}`);
      trace(`cannot use ${problems.at(-1)}`);
    }
  }
  fail(
    `cannot use the working directory ${problems.join("; nor ")}; choose another with --working or JERINGA_WORKING_DIR`,
  );
}

/** The stores that `chooseStore` might have made earlier. Creates nothing. */
export function existingStores(option: Bytes | null, environment: Environment): Store[] {
  const chosen = chosenDirectory(option, environment);
  return (chosen ? [chosen] : [...defaultDirectories(environment)]).flatMap((directory) => {
    try {
      return findStore(directory) ?? [];
    } catch {
      return [];
    }
  });
}
