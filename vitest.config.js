import { defineConfig } from "vitest/config";

// Only a guard against hangs: speed is the benchmark's business.
const timeouts = { testTimeout: 300_000, hookTimeout: 1_800_000 };

export default defineConfig({
  test: {
    globalSetup: "test/support/global-setup.js",
    maxWorkers: 2,
    projects: [
      { test: { ...timeouts, name: "all", include: ["test/**/*.test.js"] } },
      {
        test: {
          ...timeouts,
          name: "standalone",
          include: ["test/tool/*.test.js"],
          env: { JERINGA_TEST_HOST: "standalone" },
        },
      },
    ],
  },
});
