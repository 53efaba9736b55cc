// The packed package in a project of Vite's, with no settings, and of esbuild's.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { publint } from "publint";
import { createServer, preview } from "vite";
import { createServer as createOlderServer } from "vite-7";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { useBrowser } from "../support/browser.js";
import { ROOT } from "../support/helpers.js";
import { packInto, run } from "../support/packing.js";
import { portableResults } from "./vite-project/portable.js";

const openPage = useBrowser();
const scratch = mkdtempSync(join(tmpdir(), "dicechess-"));
const project = join(scratch, "project");
const LOCAL = { host: "127.0.0.1", port: 0 };
let packed, inNode;

beforeAll(async () => {
  mkdirSync(join(scratch, "repository"));
  packed = packInto(join(scratch, "repository"));
  cpSync(join(ROOT, "test/system/vite-project"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  run(project, "npm", "install", "--prefer-offline", packed);
  inNode = await portableResults();
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** Returns its warnings. */
function build(root) {
  const env = { ...process.env, NODE_ENV: "production", NO_COLOR: "1" };
  const { status, stderr } = spawnSync(process.execPath, [join(ROOT, "node_modules/vite/bin/vite.js"), "build"], {
    cwd: root,
    env,
    encoding: "utf8",
  });
  expect(status, stderr).toBe(0);
  return stderr.trim();
}

function pageOf(name, program) {
  const root = join(project, name);
  cpSync(join(project, "index.html"), join(root, "index.html"));
  writeFileSync(join(root, "main.js"), program);
  return root;
}

async function resultsFrom(server, options) {
  onTestFinished(() => server.close());
  const page = await openPage(server.resolvedUrls.local[0], options);
  return page.evaluate(() => globalThis.results);
}

function expectAllToWork(places) {
  expect(places).toHaveLength(2);
  for (const { results, refusals } of places) {
    expect(results).toEqual(inNode);
    expect(refusals).toEqual(Array(17).fill(expect.stringMatching(/needs Node/)));
  }
}

test("publint has nothing to say", async () => {
  const tarball = new Uint8Array(readFileSync(packed)).buffer;
  expect((await publint({ pack: { tarball }, level: "warning" })).messages).toEqual([]);
});

test("in a built page and its worker, all gives what it gives in Node, or says that it needs Node", async () => {
  // TensorFlow.js alone is larger than the size at which Vite begins to advise splitting a page.
  expect(
    build(project).replace(
      /(\[plugin builtin:vite-reporter\]\s*)?\(!\) Some chunks are larger[^]*chunkSizeWarningLimit\./,
      "",
    ),
  ).toBe("");
  expectAllToWork(await resultsFrom(await preview({ root: project, preview: LOCAL, logLevel: "warn" })));
});

test.each([
  [8, createServer],
  [7, createOlderServer],
])("the same holds under the development server of Vite %i", async (_, create) => {
  rmSync(join(project, "node_modules/.vite"), { recursive: true, force: true });
  const server = await create({ root: project, server: LOCAL, logLevel: "warn" });
  expectAllToWork(await resultsFrom(await server.listen()));
});

test.each(["ChessEnv, Game, VectorEnv", "ChessEnv, SingleAgentEnv, Wrapper"])(
  "a page with %s is under 45 kB gzipped",
  (names) => {
    const root = pageOf("environment", `import { ${names} } from "dicechess-env"; globalThis.results = [${names}];`);
    expect(build(root)).toBe("");
    const assets = join(root, "dist/assets");
    const sizes = readdirSync(assets).map((name) => gzipSync(readFileSync(join(assets, name))).length);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(45_000);
  },
);

test("a page with the agents alone gets no network, and is told how to get one", async () => {
  const root = pageOf(
    "agents",
    'import { loadAgent } from "dicechess-env/agents"; globalThis.results = loadAgent("net").catch(String);',
  );
  expect(build(root)).toBe("");
  expect(readdirSync(join(root, "dist/assets"))).toEqual([expect.stringMatching(/\.js$/)]);
  expect(await resultsFrom(await preview({ root, preview: LOCAL }))).toContain('import "dicechess-env/learn"');
});

test.each([
  ["", /Cannot find the dice network: serve a copy .*setAssetUrls|WASM back end did not start.*setAssetUrls/],
  [
    'setAssetUrls({ wasm: "/files/dist/browser/tfjs-backend-wasm-simd.wasm" });',
    /Cannot find the dice network.*setAssetUrls/,
  ],
  ['setAssetUrls({ wasm: "files/dist/browser/tfjs-backend-wasm-simd.wasm", models: "files/models/" });', /^Rxe8$/],
])("a classic script by esbuild loads, and finds the files or says what to do (%#)", async (setup, wanted) => {
  const root = join(project, "classic");
  const program = `import { Game } from "dicechess-env"; import { loadModel, netAgent, setAssetUrls } from "dicechess-env/learn"; ${setup}
    const game = Game.fromFen("4k3/8/8/8/8/8/8/K3R3 w - - 0 1 R");
    globalThis.results = loadModel().then(async (model) => game.actionToSan(await netAgent(model).act(game))).catch(String);`;
  const stdin = { contents: program, resolveDir: project };
  buildSync({ stdin, bundle: true, platform: "browser", outfile: join(root, "dist/main.js"), logLevel: "error" });
  writeFileSync(join(root, "dist/index.html"), '<script src="main.js"></script>');
  cpSync(join(project, "node_modules/dicechess-env"), join(root, "dist/files"), { recursive: true });
  expect(await resultsFrom(await preview({ root, preview: LOCAL }), { expectsFaults: true })).toMatch(wanted);
});
