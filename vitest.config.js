import { defineConfig } from "vitest/config";

// Tests import the built package by its name, and Node must load it untouched, as it does for users.
const shared = {
  server: { deps: { external: [/\/dist\//] } },
  testTimeout: 60_000,
  setupFiles: "test/support/setup.ts",
  // `npm test` must stay under two minutes, so it leaves these cases to `npm run test:system`.
  tags: [{ name: "slow", description: "Needs only Node, but takes more than about a second", timeout: 600_000 }],
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: "node",
          isolate: false,
          include: ["test/**/*.test.ts"],
          exclude: ["test/system/**"],
        },
      },
      {
        test: {
          ...shared,
          name: "system",
          include: ["test/system/*.test.ts"],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
