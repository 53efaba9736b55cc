import { defineConfig } from "rolldown";
import { inlineHelpers } from "./build/inline-helpers.js";

// Bundling is for speed: V8 folds a module's own constants and tables into optimised code, but reloads imported ones.
export default defineConfig({
  input: {
    index: "env/index.ts",
    cli: "cli/main.ts",
    "rollout-worker": "cli/rollout-worker.ts",
    threads: "env/threads/index.ts",
    "vector-worker": "env/threads/worker.ts",
  },
  external: /^[^./]/,
  platform: "neutral",
  plugins: [inlineHelpers()],
  optimization: { inlineConst: { mode: "all", pass: 3 } },
  output: { dir: "dist", cleanDir: true, chunkFileNames: "chunks/[name].js", minifyInternalExports: false },
});
