import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { defineConfig } from "rolldown";
import { inlineHelpers } from "./build/inline-helpers.js";
import { simdKernels } from "./build/simd-kernels.js";

const BITBOARD_CODE =
  /^(core|encoders|learn[\\/]features)[\\/]|^env.(game.(action-\w+|seeded-game)|vector.(batch|buffer-writer|buffers|parked-games))/;

const viewerTemplate = {
  name: "viewer-template",
  generateBundle() {
    this.emitFile({ type: "asset", fileName: "viewer.html", source: readFileSync("web/viewer.html") });
  },
};

export default defineConfig([
  // Bundling is for speed: V8 folds a module's own constants and tables into optimised code, but reloads imported ones.
  {
    input: {
      index: "env/index.ts",
      threads: "env/vector/threads/index.ts",
      text: "env/text/index.ts",
      data: "formats/index.ts",
      agents: "arena/index.ts",
      learn: "learn/index.ts",
      "learn-started": "learn/started.ts",
      cli: "cli/main.ts",
      "rollout-worker": "cli/rollout-worker.ts",
      "vector-worker": "env/vector/threads/worker.ts",
      "actor-worker": "learn/alphazero/actor.ts",
      "share-worker": "learn/parts/share-worker.ts",
      "lock-keeper-worker": "learn/alphazero/lock-keeper.ts",
      "thinker-worker": "arena/uci/thinker-worker.ts",
      "match-worker": "arena/match-worker.ts",
    },
    external: /^[^./]/,
    platform: "neutral",
    plugins: [simdKernels(), inlineHelpers()],
    optimization: { inlineConst: { mode: "all", pass: 3 } },
    output: {
      dir: "dist",
      cleanDir: true,
      chunkFileNames: "chunks/[name].js",
      minifyInternalExports: false,
      codeSplitting: { groups: [{ name: "core", test: (id) => BITBOARD_CODE.test(relative(".", id)) }] },
    },
  },
  {
    input: "web/app.ts",
    platform: "browser",
    plugins: [viewerTemplate],
    output: { dir: "dist", entryFileNames: "viewer.js", format: "iife", minify: true },
  },
]);
