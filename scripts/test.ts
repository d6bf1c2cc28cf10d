import { spawnSync } from "node:child_process";
import { TARGETS } from "../src/release/targets";
import { buildAll } from "./build/all";
import { buildReleased } from "./released";
import { ensureInstalled } from "./system-packages";
import { TEST_NEEDS } from "./test-needs";

await ensureInstalled(TEST_NEEDS);
await buildAll(TARGETS);
buildReleased();

if (process.getuid?.() !== 0) {
  const notice = "The tests that switch users, mount file systems or chroot need root";
  if (process.env.CI) throw new Error(`${notice}, and CI must run them.`);
  console.error(`${notice}. They will be reported as skipped; \`sudo npm test\` runs them.`);
}
const vitest = spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)], {
  stdio: "inherit",
});
process.exit(vitest.status ?? 1);
