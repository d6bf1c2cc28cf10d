import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/global-setup.js",
    // Only a guard against hangs: speed is the benchmark's business.
    testTimeout: 300_000,
    hookTimeout: 1_800_000,
    maxWorkers: 2,
  },
});
