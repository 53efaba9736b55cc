import { relative } from "node:path";
import { defineConfig } from "rolldown";
import {
  browserTwins,
  inAscii,
  inOneLocale,
  ndarrayAsModule,
  withFiles,
  withLicenses,
  withWasm,
} from "./build/browser.js";
import { inlineHelpers } from "./build/inline-helpers.js";
import { buildKernels } from "./build/kernels.js";

await buildKernels();

const group = (name, pattern) => ({ name, test: (id) => pattern.test(relative(".", id).replaceAll("\\", "/")) });

const HOT_CODE = group(
  "core",
  /^(core|encoders|learn\/models\/small)\/(?!small-model)|^agents\/alpha-beta\/(search|scores|captures|move-order|hash-table)\.|^learn\/models\/nnue\/(accumulator|features)|^env\/(game\/(action-\w+|seeded-game)|vector\/(batch|buffer-writer|buffers|parked-games))/,
);

/** A bundler drops a whole file that a page does not use, but not the schemas and tables of a file that it does. */
const BROWSER_GROUPS = [
  group("core", /^core\/|^encoders\/(actions|planes|frames|packed)\.|^env\/game\/(action-\w+|seeded-game)/),
  group("game", /^env\/game\/(game|agent|reset-options|stored-game|render|dice-turns)\./),
  ...["aec/chess-env", "aec/wrapper", "aec/api-test", "vector/vector-env", "replay/", "single-agent/"].map((start) =>
    group(start.split("/").findLast(Boolean), new RegExp(`^env/${start}`)),
  ),
];

const ENTRIES = {
  index: "env/index.ts",
  threads: "env/vector/threads/index.ts",
  text: "env/text/index.ts",
  data: "formats/index.ts",
  agents: "arena/index.ts",
  learn: "learn/index.ts",
};

const NODE_ENTRIES = {
  "learn-started": "learn/started.ts",
  cli: "cli/main.ts",
  bridge: "cli/bridge/main.ts",
  "orphan-worker": "cli/bridge/orphan-worker.ts",
  "rollout-worker": "cli/rollout-worker.ts",
  "vector-worker": "env/vector/threads/worker.ts",
  "actor-worker": "learn/run/actor-worker.ts",
  "learner-worker": "learn/run/learner-worker.ts",
  "run-worker": "learn/run/run-worker.ts",
  "lock-keeper-worker": "learn/self-play/lock-keeper.ts",
  "thinker-worker": "arena/uci/thinker-worker.ts",
  "agent-worker": "arena/agent-worker.ts",
};

// Bundling is for speed: V8 folds a module's own constants and tables into optimised code, but reloads imported ones.
function library(input, output, groups, ...plugins) {
  return {
    input,
    external: (id, importer) =>
      importer !== undefined && /^[^./\0]/.test(id) && !/^\w:/.test(id) && !(id === "ndarray" && output.dir !== "dist"),
    platform: "neutral",
    plugins,
    optimization: { inlineConst: { mode: "all", pass: 3 } },
    output: { cleanDir: true, minifyInternalExports: false, codeSplitting: { groups }, ...output },
  };
}

function pageScript(input, name, format, ...plugins) {
  return {
    input,
    platform: "browser",
    plugins: [browserTwins(), ...plugins],
    output: { dir: "dist/web", entryFileNames: name, format, minify: true, comments: false },
  };
}

const STYLES = [
  "node_modules/uplot/dist/uPlot.min.css",
  ...["page", "board", "inside", "review", "run"].map((name) => `web/styles/${name}.css`),
];

export default defineConfig([
  library(
    { ...ENTRIES, ...NODE_ENTRIES },
    { dir: "dist", chunkFileNames: "chunks/[name].js" },
    [HOT_CODE],
    inlineHelpers(false),
  ),
  // Its chunks lie in one folder, so that the paths to the WASM file and the models are the same from each.
  library(
    ENTRIES,
    { dir: "dist/browser", chunkFileNames: "[name]-chunk.js" },
    BROWSER_GROUPS,
    inlineHelpers(true),
    browserTwins(),
    ndarrayAsModule(),
    inAscii(),
    withWasm(),
  ),
  pageScript(
    "web/main.tsx",
    "app.js",
    "iife",
    inOneLocale(),
    withFiles({ "index.html": ["web/index.html"], "style.css": STYLES }),
  ),
  pageScript("web/thinking/light-worker.ts", "light-worker.js", "iife"),
  pageScript("web/thinking/worker.ts", "worker.js", "esm", withWasm(), withLicenses("idb-keyval", "preact", "uplot")),
]);
