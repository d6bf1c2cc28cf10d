import { execFileSync, spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { start } from "./processes.js";
import { hasApt } from "./tool.js";

// Later Debians build only the static one, and give it the plain name.
export const QEMU = execFileSync("sh", ["-c", "command -v qemu-aarch64-static || command -v qemu-aarch64"], {
  encoding: "utf8",
}).trim();

// The kernel must hand every arm64 program to qemu. Since Linux 6.7 that can be set in a user namespace, for it alone.
const PRIVATE_BINFMT = ["--user", "--map-root-user", "--mount", "sh", "-c"];
const MOUNT = "mount -t binfmt_misc none /proc/sys/fs/binfmt_misc";
const AARCH64 = String.raw`\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00:\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff`;

export function skipUnlessArm64Runs(skip) {
  if (hasApt && spawnSync("unshare", [...PRIVATE_BINFMT, MOUNT]).status === 0) return;
  const reason = "running arm64 Erlang needs apt-get, user namespaces and Linux 6.7";
  console.warn(`Skipped: ${reason}.`);
  skip(reason);
}

export async function runAsArm64(app, args) {
  const line = `${MOUNT} && printf %s "$1" > /proc/sys/fs/binfmt_misc/register && shift && exec "$@"`;
  // qemu does not notice code that the JIT writes through a second mapping; perf support makes it use one.
  const env = { PATH: process.env.PATH, ERL_AFLAGS: "+JPperf map" };
  const running = start(
    "unshare",
    [...PRIVATE_BINFMT, line, "sh", `:arm64:M::${AARCH64}:${QEMU}:F`, app.path, ...args],
    app.options({ input: "", env }),
  );
  const result = await running.done;
  rmSync(`/tmp/perf-${running.pid}.map`, { force: true });
  return result;
}
