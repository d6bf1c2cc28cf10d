import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { App } from "./apps.js";
import { FIXTURES, TOOL } from "./locations.js";
import { output, run } from "./processes.js";

export const jeringa = (args, options) => run(TOOL, args, options);
export const jeringaJson = async (...args) => JSON.parse(await output(TOOL, [...args, "--json"]));
export const fixture = (name) => join(FIXTURES, name);

/** At the quickest level, unless the options name one. */
export async function packed(input, ...options) {
  const app = new App();
  const level = options.includes("--compression") ? [] : ["--level", "1"];
  app.result = await jeringaJson("pack", input, "-o", app.path, ...level, ...options);
  return app;
}

export function expectToolError(result, ...patterns) {
  expect(result).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/^(jeringa: .*\n)+$/) });
  for (const pattern of patterns) expect(result.stderr).toMatch(pattern);
}

export const hasApt = existsSync("/usr/bin/apt-get");

/** Debian's arm64 Erlang and its libraries, unpacked; the system's own package lists stay as they are. */
export function arm64Sysroot() {
  const sysroot = fixture("arm64");
  if (existsSync(sysroot)) return sysroot;
  const work = mkdtempSync(fixture("arm64-download-"));
  for (const directory of ["state/lists/partial", "cache/archives/partial", "root"])
    mkdirSync(join(work, directory), { recursive: true });
  writeFileSync(join(work, "status"), "");
  const settings = {
    "APT::Architecture": "arm64",
    "APT::Architectures": "arm64",
    "Dir::State": `${work}/state`,
    "Dir::State::status": `${work}/status`,
    "Dir::Cache": `${work}/cache`,
  };
  const apt = (...args) =>
    execFileSync("apt-get", [...Object.entries(settings).flatMap((pair) => ["-o", pair.join("=")]), ...args], {
      stdio: "pipe",
    });
  apt("update");
  apt(
    "install",
    "--yes",
    "--download-only",
    "--no-install-recommends",
    "erlang-base",
    "erlang-crypto",
    "erlang-asn1",
    "erlang-dev",
  );
  const archives = join(work, "cache/archives");
  for (const name of readdirSync(archives).filter((file) => file.endsWith(".deb")))
    execFileSync("dpkg-deb", ["-x", join(archives, name), join(work, "root")]);
  // Another test file may have got there first.
  if (!existsSync(sysroot)) renameSync(join(work, "root"), sysroot);
  rmSync(work, { recursive: true });
  return sysroot;
}
