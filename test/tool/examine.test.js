import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { App, appFrom, appOf, ERLANG_MAIN, ERTS, fixtureTarball, tree, writeFiles } from "../support/apps.js";
import { LAUNCHER, SPLT, TOOL } from "../support/locations.js";
import { output, start, temporaryDirectory } from "../support/processes.js";
import { headerBlock } from "../support/tarballs.js";
import { expectToolError, fixture, jeringa, jeringaJson } from "../support/tool.js";

const SCRIPT = "function process_args(args) return args end";

describe("inspect", () => {
  it("describes a file built with cat", async () => {
    const app = appOf("tls", { ...ERLANG_MAIN, "jeringa/args": SCRIPT });
    const inspection = await jeringaJson("inspect", app.path);
    expect(inspection).toMatchObject({
      release: "probe",
      version: "1.0.0",
      target: `linux-${process.arch}`,
      launcherSize: statSync(LAUNCHER).size,
      erts: { bundled: ERTS.slice("erts-".length) },
      main: "probe:main",
      argsScript: SCRIPT,
      needs: {
        sharedLibraries: expect.arrayContaining(["libc.so.6", "libstdc++.so.6", expect.stringMatching(/^libcrypto/)]),
      },
    });
    const ebin = fixture("tls/lib/probe-1.0.0/ebin");
    const size = tree(ebin).reduce((sum, name) => sum + statSync(join(ebin, name)).size, 0);
    expect(inspection.applications).toContainEqual({ name: "probe", version: "1.0.0", size });
    const highest = "grep -rahoE 'GLIBC_[0-9.]+' erts-* lib/*/priv | cut -d_ -f2 | sort -V | tail -1";
    expect(inspection.needs.glibc).toBe(
      execFileSync("sh", ["-c", highest], { cwd: fixture("tls"), encoding: "utf8" }).trim(),
    );
    expect(await output(TOOL, ["inspect", app.path])).toMatch(
      /release +probe 1\.0\.0.*needs glibc +2\.\d+ or later.*\nssl +\d/s,
    );
  });

  it("says what a release without ERTS takes from the machine", async () => {
    const { erts, applications, needs } = await jeringaJson("inspect", appOf("minimal").path);
    expect([erts.bundled, applications[0], needs]).toEqual([
      null,
      expect.objectContaining({ name: "kernel", size: null }),
      { loader: null, sharedLibraries: [], glibc: null },
    ]);
  });
});

describe("verify", () => {
  it("passes a whole file", async () => {
    const { path } = appFrom("\r\n", fixtureTarball("mix"));
    expect(await jeringa(["verify", path])).toMatchObject({ status: 0, stdout: `${path}: ok\n`, stderr: "" });
  });

  it("names each kind of fault", async () => {
    const tarball = fixtureTarball("minimal");
    const zstd = execFileSync("sh", ["-c", "gunzip | zstd"], { input: tarball });
    const verify = (app) => jeringa(["verify", app.path]);
    for (const payload of [tarball, zstd]) {
      expectToolError(await verify(appFrom(payload.subarray(0, -1))), "truncated");
      expectToolError(
        await verify(appFrom(payload.subarray(0, -2), Buffer.from(payload.subarray(-2).map((byte) => ~byte)))),
        "corrupt",
      );
    }
    expectToolError(await verify(appFrom()), "no release after");
    expectToolError(await verify({ path: LAUNCHER }), "no demarcation");
    const faulty = appOf("rebar", { "jeringa/args": "=", "jeringa/config.json": '{"main": "a:b"}' });
    const result = await jeringa(["verify", faulty.path, "--json"]);
    expect([result.status, JSON.parse(result.stdout)]).toEqual([
      1,
      {
        ok: false,
        problems: [expect.stringContaining("args:1"), expect.stringContaining("no module a")],
        warnings: [],
      },
    ]);
  });
});

describe("unpack", () => {
  it("gives the tarball's content, and overwrites nothing", async () => {
    const app = appFrom(fixtureTarball("mix"));
    const directory = join(app.directory, "a/b");
    await output(TOOL, ["unpack", app.path, directory]);
    await output("diff", ["-r", fixture("mix"), directory]);
    expectToolError(await jeringa(["unpack", app.path, directory]), "not an empty directory");
  });

  it("leaves nothing of a damaged file", async () => {
    const app = appFrom(fixtureTarball("mix").subarray(0, 1e6));
    expectToolError(await jeringa(["unpack", app.path, join(app.directory, "out")]), "truncated");
    expect(tree(app.directory)).toEqual(["app"]);
  });
});

describe("a signal", () => {
  const gibibyte = () => {
    const zstd = (input) => execFileSync("zstd", { input });
    return appFrom(
      zstd(headerBlock("large", 2 ** 30)),
      ...Array(16).fill(zstd(Buffer.alloc(2 ** 26))),
      zstd(Buffer.alloc(1024)),
    );
  };

  it.each([
    ["verify", "SIGINT", 130],
    ["unpack", "SIGTERM", 143],
  ])("ends %s at once, and leaves nothing: %s", async (command, signal, status) => {
    const [app, TMPDIR] = [gibibyte(), temporaryDirectory()];
    const running = start(TOOL, [command, app.path, ...(command === "unpack" ? [join(TMPDIR, "out")] : [])], {
      env: { ...process.env, TMPDIR },
    });
    await expect
      .poll(() => tree(TMPDIR).some((path) => path.endsWith("large")), { timeout: 60_000, interval: 5 })
      .toBe(true);
    expect(await running.kill(signal)).toMatchObject({ status, stdout: "", stderr: "" });
    expect(tree(TMPDIR)).toEqual([]);
  });
});

it("a name cannot command the terminal", async () => {
  const rel = readFileSync(fixture("minimal/releases/1.0.0/probe.rel"), "utf8").replace(
    '"probe"',
    '"a\\e[2J\\n\\x{9b}\\x{202e}"',
  );
  const app = appOf("minimal", { "releases/1.0.0/probe.rel": rel, "erts-\x1b[H/bin/erlexec": "" });
  const results = await Promise.all(
    [["inspect"], ["inspect", "--json"], ["verify"]].map((args) => jeringa([...args, app.path])),
  );
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toContain("\\u001b[");
    expect(stdout + stderr).not.toMatch(/[\x1b\x9b\u202e]/);
  }
  expect(JSON.parse(results[1].stdout).release).toBe("a\x1b[2J\n\x9b\u202e");
});

it("none of them runs the file", async () => {
  const directory = temporaryDirectory();
  const path = join(directory, "script");
  writeFileSync(
    path,
    Buffer.concat([
      Buffer.from(`#!/bin/sh\ntouch ${directory}/ran; exit\n`),
      readFileSync(SPLT),
      fixtureTarball("minimal"),
    ]),
    { mode: 0o755 },
  );
  expect((await jeringaJson("inspect", path)).target).toBe(null);
  expect((await jeringa(["verify", path])).stderr).toContain("not a Jeringa launcher");
  await output(TOOL, ["unpack", path, join(directory, "out")]);
  expect(existsSync(join(directory, "ran"))).toBe(false);
});

it("jeringa launcher writes all that cat needs, licences inside", async () => {
  const app = new App();
  await output(TOOL, ["launcher", "-o", join(app.directory, "tools")]);
  expect(tree(join(app.directory, "tools"))).toEqual(["jeringa", "splt"]);
  writeFiles(app.directory, { "release.tar.gz": fixtureTarball("rebar") });
  await app.shell("cat tools/jeringa tools/splt release.tar.gz > app && chmod +x app");
  expect(await app.evaluate("6 * 7")).toBe("42");
  expect(await app.output(["--licenses", "--"])).toMatch(
    /QuickJS.*Bellard.*zlib.*Zstandard.*fengari.*tar-stream.*musl/s,
  );
});

describe("the command line", () => {
  it("has help with examples", async () => {
    for (const command of [[], ["pack"], ["inspect"], ["verify"], ["unpack"], ["launcher"]]) {
      expect(await output(TOOL, [...command, "--help"])).toMatch(/Examples:\n +jeringa /);
    }
  });

  it.each([
    [["pakc"], "Did you mean pack?"],
    [[], "Give a command"],
    [["pack", "x"], "output"],
    [["pack", "x", "-o", "y", "--mian", "a:b"], "mian"],
    [["pack", "x", "-o", "y", "--compression", "xz"], "zstd"],
  ])("rejects %j with status 2", async (args, message) => {
    expect(await jeringa(args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
  });

  it("completes commands and options", async () => {
    const env = { ...process.env, SHELL: "/bin/bash" };
    expect(await output(TOOL, ["completion"], { env })).toMatch(/complete .* jeringa/);
    expect(await output(TOOL, ["--get-yargs-completions", "jeringa", ""], { env })).toMatch(/^inspect$/m);
    expect(await output(TOOL, ["--get-yargs-completions", "jeringa", "pack", "x", "--"], { env })).toMatch(
      /^--bundle-libs$/m,
    );
  });
});
