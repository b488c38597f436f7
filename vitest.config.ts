import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Worker threads and the two commands run from dist/.
    globalSetup: "scripts/test-setup.mjs",
    // Lab tests mostly wait.
    maxWorkers: 3,
    // Only a hang should meet these, however loaded the machine is.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
  },
});
