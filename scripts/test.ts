import { spawnSync } from "node:child_process";
import { TARGETS } from "../src/release/targets";
import { buildAll } from "./build/all";
import { BEAM_TOOLS, ensureInstalled, otpApplication, program, STATIC_BUSYBOX } from "./system-packages";

await ensureInstalled([
  ...BEAM_TOOLS,
  ...["ssl", "inets"].map(otpApplication),
  program("lua5.1", "lua5.1", { dnf: "compat-lua", pacman: "lua51" }),
  program("xz", "xz", { "apt-get": "xz-utils" }),
  program("script", "util-linux", { "apt-get": "bsdutils" }),
  program("unshare", "util-linux"),
  program("qemu-aarch64-static", "qemu-user-static"),
  STATIC_BUSYBOX,
  ...["bzip2", "git", "make", "strace", "zip", "zstd"].map((name) => program(name)),
]);
await buildAll(TARGETS);

if (process.getuid?.() !== 0) {
  const notice = "The tests that switch users, mount file systems or chroot need root";
  if (process.env.CI) throw new Error(`${notice}, and CI must run them.`);
  console.error(`${notice}. They will be reported as skipped; \`sudo npm test\` runs them.`);
}
const vitest = spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)], {
  stdio: "inherit",
});
process.exit(vitest.status ?? 1);
