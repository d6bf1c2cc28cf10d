import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeFiles } from "../support/apps.js";
import { REPO } from "../support/locations.js";
import { output, start, temporaryDirectory } from "../support/processes.js";
import { arm64Sysroot, fixture, hasApt, jeringaJson, packed } from "../support/tool.js";

// Later Debians build only the static one, and give it the plain name.
const QEMU = execFileSync("sh", ["-c", "command -v qemu-aarch64-static || command -v qemu-aarch64"], {
  encoding: "utf8",
}).trim();

it.each(["linux-x64", "linux-arm64", "darwin-x64", "darwin-arm64"])(
  "%s has a launcher of at most 2 MB, with no demarcation in it",
  async (target) => {
    const app = await packed(fixture("minimal"), "--target", target);
    const launcher = readFileSync(join(REPO, "dist/launchers", target, "jeringa"));
    expect(await jeringaJson("inspect", app.path)).toMatchObject({ target, launcherSize: launcher.length });
    expect(launcher.length).toBeLessThanOrEqual(2e6);
  },
);

it.each(["zstd", "gzip"])("linux-arm64 extracts %s, runs Lua and plans, under qemu", async (compression) => {
  const script = join(
    writeFiles(temporaryDirectory(), {
      lua: 'function process_args(args, c) return {c.name, ("%g"):format(2^40 / 3)} end',
    }),
    "lua",
  );
  const app = await packed(
    fixture("minimal"),
    "--target",
    "linux-arm64",
    "--args-script",
    script,
    "--compression",
    compression,
  );
  const emulated = (...args) => output(QEMU, [app.path, ...args], app.options());
  expect(await emulated("--version", "--")).toContain("linux-arm64");
  await output("diff", ["-r", "-x", "jeringa", fixture("minimal"), (await emulated("--extract", "--")).trim()]);
  expect(JSON.parse(await emulated("--dry-run", "--")).argv.slice(1)).toEqual(["probe", "3.66504e+11"]);
});

// The kernel must hand every arm64 program to qemu. Since Linux 6.7 that can be set in a user namespace, for it alone.
const PRIVATE_BINFMT = ["--user", "--map-root-user", "--mount", "sh", "-c"];
const MOUNT = "mount -t binfmt_misc none /proc/sys/fs/binfmt_misc";
const AARCH64 = String.raw`\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00:\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff`;

it("linux-arm64 runs Debian's arm64 Erlang, cross-packed with its libraries", async ({ skip }) => {
  const canEmulate = await output("sh", ["-c", 'unshare "$@" && echo yes; true', "sh", ...PRIVATE_BINFMT, MOUNT]);
  if (!hasApt || !canEmulate) {
    const reason = "running arm64 Erlang needs apt-get, user namespaces and Linux 6.7";
    console.warn(`Skipped: ${reason}.`);
    skip(reason);
  }
  const sysroot = arm64Sysroot();
  const options = [
    "--target",
    "linux-arm64",
    "--erts",
    join(sysroot, "usr/lib/erlang"),
    "--bundle-libs",
    "--sysroot",
    sysroot,
  ];
  const app = await packed(fixture("tls"), ...options, "--main", "probe:main");
  const line = `${MOUNT} && printf %s "$1" > /proc/sys/fs/binfmt_misc/register && shift && exec "$@"`;
  const source =
    'io:format("~.7s ~w", [erlang:system_info(system_architecture), binary:first(crypto:hash(sha256, "abc"))])';
  // qemu does not notice code that the JIT writes through a second mapping; perf support makes it use one.
  const command = [app.path, "--", "+JPperf", "map", "--", "eval", source];
  const args = [...PRIVATE_BINFMT, line, "sh", `:arm64:M::${AARCH64}:${QEMU}:F`, ...command];
  const running = start("unshare", args, app.options({ input: "", env: { PATH: process.env.PATH } }));
  const result = await running.done;
  rmSync(`/tmp/perf-${running.pid}.map`, { force: true });
  expect(result).toMatchObject({ status: 0, stdout: "aarch64 186" });
});
