import { defineConfig } from "vitest/config";

// Tests import the built package by its name, and Node must load it untouched, as it does for users.
const shared = {
  server: { deps: { external: [/\/dist\//] } },
  testTimeout: 60_000,
  setupFiles: "test/support/setup.ts",
};

// These need only Node, but start many processes or threads or take many slopes, and `npm test` must stay under two minutes.
const SLOW = [
  "agents/exec",
  "arena/matches",
  "arena/modules",
  "arena/statistics",
  "arena/uci-engine",
  "arena/verdicts",
  "cli/analyse",
  "cli/export",
  "cli/failures",
  "cli/bad-input",
  "cli/cli",
  "cli/web",
  "learn/alphazero",
  "learn/analysis",
  "learn/backend",
  "learn/experiments",
  "learn/gradients",
  "learn/hooks",
  "learn/imitation",
  "learn/own-networks",
  "learn/right-numbers",
  "learn/td",
  "learn/training",
  "learn/workers",
  "platform/outputs",
].map((name) => `test/${name}.test.ts`);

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
          exclude: ["test/system/**", ...SLOW],
        },
      },
      {
        test: {
          ...shared,
          name: "system",
          include: ["test/system/*.test.ts", ...SLOW],
          testTimeout: 240_000,
          hookTimeout: 240_000,
        },
      },
    ],
  },
});
