// Which Erlang runtime to start. No VM is run to find out.
import type { Bytes } from "../../release/bytes";
import type { Release } from "../../release/describe";
import { fail } from "../../release/failure";
import { type FileSystem, readFile } from "../../release/file-system";
import { basename, dirname, join } from "../../release/paths";
import type { Environment } from "../environment";

export interface Erts {
  source: "option" | "bundled" | "system";
  /** The erts-X.Y directory. */
  directory: Bytes;
  /** Null if the directory's name does not say. */
  version: Bytes | null;
}

export interface Search {
  fs: FileSystem & { realpath(path: Bytes): Bytes | null };
  environment: Environment;
  home(): Bytes | null;
}

const INSTALL_ROOTS = [
  "/usr/lib/erlang",
  "/usr/lib64/erlang",
  "/usr/local/lib/erlang",
  "/opt/erlang",
  "/opt/homebrew/lib/erlang",
  "/opt/local/lib/erlang",
];

function ertsAt(directory: Bytes, source: Erts["source"]): Erts {
  const name = basename(directory);
  return { source, directory, version: name.startsWith("erts-") ? name.slice("erts-".length) : null };
}

/** Other users' directories on PATH, or in a stale HOME, may be closed to us. */
function orNone<T>(look: () => T[]): T[] {
  try {
    return look();
  } catch {
    return [];
  }
}

function ertsUnder({ fs }: Search, root: Bytes, source: Erts["source"]): Erts[] {
  return [root, `${root}/lib/erlang`].flatMap((parent) =>
    orNone(() =>
      fs.list(parent).filter((name) => name.startsWith("erts-") && fs.stat(`${parent}/${name}/bin/erlexec`)),
    ).map((name) => ertsAt(join(parent, name), source)),
  );
}

function rootsOnPath({ fs, environment }: Search): Bytes[] {
  const directories = (environment.get("PATH") ?? "").split(":").filter((directory) => directory.startsWith("/"));
  return directories.flatMap((directory) =>
    orNone(() => {
      const erl = fs.stat(`${directory}/erl`) && fs.realpath(`${directory}/erl`);
      if (!erl) return [];
      const above = dirname(dirname(erl));
      return [basename(above).startsWith("erts-") ? dirname(above) : above];
    }),
  );
}

function versionManagers({ environment, home }: Search): { installs: Bytes[]; kerlList: Bytes | null } {
  const at = (variable: string, inHome: Bytes): Bytes | null =>
    environment.get(variable) || (home() && `${home()}/${inHome}`);
  const data = at("XDG_DATA_HOME", ".local/share");
  const bases = [at("ASDF_DATA_DIR", ".asdf"), environment.get("MISE_DATA_DIR") || (data && `${data}/mise`)];
  const kerl = at("KERL_BASE_DIR", ".kerl");
  return {
    installs: bases.flatMap((base) => (base ? `${base}/installs/erlang` : [])),
    kerlList: kerl && `${kerl}/otp_installations`,
  };
}

function managedRoots(search: Search): Bytes[] {
  const { installs, kerlList } = versionManagers(search);
  const kerlLines = orNone(() => (kerlList && readFile(search.fs, kerlList))?.split("\n") ?? []);
  return [
    ...installs.flatMap((parent) => orNone(() => search.fs.list(parent)).map((name) => `${parent}/${name}`)),
    // Each line is "<build name> <path>".
    ...kerlLines.flatMap((line) => /^\S+ (\/.*)$/.exec(line)?.[1] ?? []),
  ];
}

function missingApplications({ fs }: Search, erts: Erts, release: Release): Bytes[] {
  return release.borrowed.filter((name) => !fs.stat(`${dirname(erts.directory)}/lib/${name}`));
}

function newestFirst(a: Erts, b: Erts): number {
  const [left = [], right = []] = [a, b].map(({ version }) => (version ?? "").split(".").map(Number));
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    if (left[i] !== right[i]) return (right[i] ?? 0) - (left[i] ?? 0) || 0;
  }
  return 0;
}

function best(search: Search, candidates: Erts[], release: Release): Erts | undefined {
  const major = (version: Bytes): Bytes | undefined => version.split(".", 1)[0];
  const usable = candidates.filter(
    (erts) =>
      (erts.version === null || major(erts.version) === major(release.ertsVersion)) &&
      missingApplications(search, erts, release).length === 0,
  );
  return usable.find(({ version }) => version === release.ertsVersion) ?? usable.sort(newestFirst)[0];
}

function mismatch(search: Search, found: Erts[], release: Release): Bytes {
  const describe = (erts: Erts): Bytes => {
    const missing = missingApplications(search, erts, release);
    return `${erts.version ?? "one"} in ${erts.directory}${missing.length > 0 ? ` (its OTP lacks ${missing.join(", ")})` : ""}`;
  };
  const needed = `the release needs ERTS ${release.ertsVersion}, or another ${release.ertsVersion.split(".", 1)[0]}.x`;
  return `${needed}; found ${[...new Set(found.map(describe))].join(", ") || "none"}`;
}

function fromOption(search: Search, option: Bytes, release: Release): Erts {
  const directory =
    search.fs.realpath(option) ??
    fail(`--erts_dir ${option} does not exist; give an erts-X.Y directory or an OTP root`);
  const inside = ertsUnder(search, directory, "option");
  const found =
    inside.length === 0 && search.fs.stat(`${directory}/bin/erlexec`) ? [ertsAt(directory, "option")] : inside;
  if (found.length === 0)
    fail(`--erts_dir ${option} holds no ERTS (no bin/erlexec); give an erts-X.Y directory or an OTP root`);
  return (
    best(search, found, release) ??
    fail(`cannot use --erts_dir ${option}: ${mismatch(search, found, release)}; give a matching one`)
  );
}

function fromSystem(search: Search, release: Release): Erts {
  const found: Erts[] = [];
  for (const roots of [rootsOnPath, () => INSTALL_ROOTS, managedRoots]) {
    found.push(...roots(search).flatMap((root) => ertsUnder(search, root, "system")));
    const exact = best(search, found, release);
    if (exact?.version === release.ertsVersion) return exact;
  }
  const { installs, kerlList } = versionManagers(search);
  return (
    best(search, found, release) ??
    fail(
      `no Erlang runtime to start: ${mismatch(search, found, release)}; looked beside erl on PATH and in ` +
        `${[...INSTALL_ROOTS, ...installs, kerlList ?? []].flat().join(", ")}; ` +
        "install that version, name it with --erts_dir, or include ERTS in the release",
    )
  );
}

export function findErts(search: Search, option: Bytes | null, release: Release, root: Bytes): Erts {
  if (option !== null) return fromOption(search, option, release);
  return release.bundledErts ? ertsAt(`${root}/${release.bundledErts}`, "bundled") : fromSystem(search, release);
}
