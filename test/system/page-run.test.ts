import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually, HOSTILE_NAME, letOpponentBegin, textOf, useBrowser } from "../support/browser.js";
import { CLI, cli, cliJson, fixturePath, tempFile, tempFolder } from "../support/helpers.js";
import { metricsOf } from "../support/models.js";
import { hostFolder, startWeb } from "../support/web-server.js";

const openPage = useBrowser();

async function playNewest(page) {
  await page.click("#play-newest");
  await letOpponentBegin(page);
  await textOf(page, "#status").toContain("(you)");
  expect(await page.locator("#moves .move").count()).toBeGreaterThan(0);
  return Number((await page.textContent("#players")).replaceAll(",", "").match(/\d+/g).at(-1));
}

test("the page follows a run from before it begins until it stops, and plays its newest checkpoint", async () => {
  const run = tempFolder();
  const page = await openPage((await startWeb(run)).url);
  await textOf(page, "#app").toContain("Waiting for the run to begin");
  const config = tempFile(JSON.stringify({ evalGames: 10, evalEvery: 20_000, variant: "standard", maxTurns: 40 }));
  const trainer = spawn(process.execPath, [CLI, "train", "--out", run, "--config", config, "--workers", "1"], {
    stdio: "ignore",
  });
  onTestFinished(() => void trainer.kill("SIGKILL"));

  await textOf(page, "#progress").toMatch(/^Training · Standard chess by PPO/);
  const pointsOf = async (id) => Number(await page.getAttribute(`#${id} li`, "data-points"));
  for (const id of ["vsGreedy", "policyLoss", "valueLoss", "entropy", "movesPerSecond"]) {
    const before = await pointsOf(id);
    await eventually(() => pointsOf(id)).toBeGreaterThan(before);
  }

  trainer.kill("SIGINT");
  await once(trainer, "exit");
  const rows = metricsOf(run);
  const { step } = rows.at(-1);
  await textOf(page, "#progress").toMatch(new RegExp(`^Not training.* ${step.toLocaleString("en-US")} moves`));
  await page.fill("#smoothing", "0");
  const { vsGreedy } = rows.findLast((row) => "vsGreedy" in row);
  await eventually(async () => parseFloat(await page.textContent("#vsGreedy li b"))).toBeCloseTo(vsGreedy, 2);
  expect(await playNewest(page)).toBe(step);

  const out = tempFolder();
  expect(cli(["web", run, "--out", out]).status).toBe(0);
  const copy = await openPage(await hostFolder(out));
  await textOf(copy, "#progress").toContain("A copy of the run");
  expect(await playNewest(copy)).toBe(step);
});

test("the page overlays a comparison's variants, with their seeds as bands", async () => {
  const out = tempFolder();
  const settings = ["network=small", "numEnvs=32", "rolloutLength=8", "evalGames=10", "learningRate=0,0.01"];
  const flags = ["--seeds", "2", "--seed", "1", "--steps", "2048", "--rating-games", "20"];
  const { variants, verdict } = cliJson(["compare", "--set", ...settings, ...flags, "--out", out]);
  cliJson(["rate", variants[0].runs[0], "--games", "60"]);
  const other = join(tempFolder(), HOSTILE_NAME.replaceAll("/", ""));
  cpSync(variants[0].runs[1], other, { recursive: true });
  const page = await openPage((await startWeb(out, other)).url, { viewport: { width: 375, height: 700 } });
  const readings = (key) => page.locator(`#${key} li b`).allTextContents();

  await textOf(page, ".verdict").toBe(verdict[0]);
  expect(await page.locator("#runs thead th").allTextContents()).toContain("learningRate");
  expect(await page.locator("#runs thead th").allTextContents()).not.toContain("numEnvs");
  expect(await page.locator("#runs tbody tr").count()).toBe(3);
  expect(await page.evaluate(() => [window.ran, document.documentElement.scrollWidth])).toEqual([undefined, 375]);
  const logged = Object.keys(metricsOf(other).at(-1)).filter((key) => !["step", "iteration", "seconds"].includes(key));
  const charts = await page.locator(".chart").evaluateAll((all) => all.map(({ id }) => id));
  expect(charts).toEqual(expect.arrayContaining([...logged, "elo"]));

  await page.fill("#smoothing", "0");
  const last = variants.find(({ name }) => name.endsWith("=0")).runs.map((run) => metricsOf(run).at(-1).entropy);
  const shown = async () => (await readings("entropy"))[0].match(/[\d.]+/g).map(Number);
  const expected = [(last[0] + last[1]) / 2, Math.min(...last), Math.max(...last)];
  await eventually(shown).toEqual(expected.map((number) => expect.closeTo(number, 1)));

  const latest = await readings("entropy");
  await page.hover("#entropy .u-over", { position: { x: 80, y: 40 } });
  await textOf(page, "#valueLoss .at").toMatch(/^At [\d,.]+ moves/);
  expect(await readings("entropy")).not.toEqual(latest);
  await page.selectOption("#axis", "minutes");
  await page.hover("#entropy .u-over", { position: { x: 90, y: 40 } });
  await textOf(page, "#entropy .at").toMatch(/minutes$/);

  await page.uncheck("#join-seeds");
  await eventually(async () => (await readings("entropy")).length).toBe(5);
  await page.locator("#runs input").first().uncheck();
  await eventually(async () => (await readings("entropy")).length).toBe(4);
});

const latestOf = (page, key) => page.locator(`[id="${key}"] li b`).allTextContents();

/** A copy of a frozen run, with other metrics and a changed description. */
function runWith(rows, change = () => undefined, name = "run") {
  const out = join(tempFolder(), name);
  cpSync(fixturePath("run-v1"), out, { recursive: true });
  const description = JSON.parse(readFileSync(join(out, "config.json"), "utf8"));
  change(description);
  writeFileSync(join(out, "config.json"), JSON.stringify(description));
  writeFileSync(join(out, "metrics.jsonl"), rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
  return out;
}

test.each([
  ["ppo", "Dice Chess by PPO", ["--steps", "1024", "--set", "numEnvs=16"]],
  ["alphazero", "Dice Chess by AlphaZero", ["--games", "8", "--set", "gamesPerJob=4", "simulations=2", "maxTurns=6"]],
  ["td", "Dice Chess by TD", ["--games", "16", "--set", "gamesPerJob=8"]],
  ["td", "Standard chess by TD", ["--variant", "standard", "--games", "4", "--set", "gamesPerJob=2", "maxTurns=30"]],
  [
    "imitate",
    "Dice Chess by imitation",
    ["--data", fixturePath("self-play-v1.jsonl"), "--steps", "5000", "--set", "shuffleBuffer=1000"],
  ],
])(
  "a run of %s is headed %s, and each curve has the points and the last value of its metrics",
  async (algorithm, heading, flags) => {
    const out = tempFolder();
    cliJson([
      "train",
      "--algorithm",
      algorithm,
      "--out",
      out,
      "--seed",
      "1",
      "--workers",
      "1",
      ...flags,
      "evalGames=2",
    ]);
    const page = await openPage((await startWeb(out)).url);
    const rows = metricsOf(out);
    await textOf(page, "#progress").toContain(`${heading} · ${rows.at(-1).step.toLocaleString("en-US")} moves`);
    const keys = new Set(rows.flatMap((row) => Object.keys(row).filter((key) => Number.isFinite(row[key]))));
    for (const key of [...keys].filter((one) => !["step", "iteration", "seconds"].includes(one))) {
      const values = rows.map((row) => row[key]).filter(Number.isFinite);
      const [text] = await latestOf(page, key);
      const shown = parseFloat(text.replaceAll(",", "")) * (/^\S+ million/.test(text) ? 1e6 : 1);
      expect(Math.abs(shown - values.at(-1)), key).toBeLessThanOrEqual(
        Math.abs(values.at(-1)) * (Math.abs(shown) < 1e-5 ? 0.05 : 0.006),
      );
      expect(await page.getAttribute(`[id="${key}"] li`, "data-points"), key).toBe(String(values.length));
    }
  },
);

test("the latest value of a long run is its last, and on either axis the mean ends at that of all seeds", async () => {
  const rowsOf = (pace, last) =>
    Array.from({ length: 1000 }, (_, nth) => ({
      step: 100 * nth + 100,
      games: nth,
      seconds: pace * (nth + 1),
      entropy: nth === 999 ? last : 0.001,
    }));
  const seeded = (seed) => (description) =>
    Object.assign(description, { goal: { steps: 100_000 } }, { config: { ...description.config, seed } });
  const runs = [runWith(rowsOf(1, 0.0625), seeded(1)), runWith(rowsOf(3, 0.1875), seeded(2))];
  const page = await openPage((await startWeb(...runs)).url);
  await page.fill("#smoothing", "0");
  await textOf(page, ".controls").toContain("the mean of up to 4 iterations");
  for (const axis of ["moves", "minutes"]) {
    await page.selectOption("#axis", axis);
    await eventually(() => latestOf(page, "entropy")).toEqual(["0.125 (0.0625 to 0.188)"]);
  }
  await page.uncheck("#join-seeds");
  await eventually(() => latestOf(page, "entropy")).toEqual(["0.0625", "0.188"]);

  const unfinished = await openPage((await startWeb(runs[1], runWith(rowsOf(1, 1).slice(0, 900), seeded(3)))).url);
  await eventually(() => latestOf(unfinished, "entropy")).toEqual(["0.188, from 1 of 2 seeds"]);
});

test("runs that differ in more than their seed are never joined, and each line has its own look and name", async () => {
  const changes = [
    () => undefined,
    ...["1", "2"].map(
      (hash) => (run) => Object.assign(run, { init: "/somewhere/first", fingerprints: { init: hash } }),
    ),
    ...["1", "2"].map((hash) => (run) => Object.assign(run, { fingerprints: { experiment: hash } })),
    ...["k7/8/8/8/8/8/8/R6K w - - 0 1", "k7/8/8/8/8/8/8/Q6K w - - 0 1"].map(
      (fen) => (run) => (run.config.fens = [fen]),
    ),
    ...["/somewhere/a/run", "/somewhere/b/run"].map((path) => (run) => (run.config.opponents = { [`net:${path}`]: 1 })),
  ];
  const rows = [1, 2].map((step) => ({ step, games: 1, seconds: step, learningRate: 0.0000125 * step }));
  const runs = changes.map((change, seed) => runWith(rows, (run) => (change(run), (run.config.seed = seed)), "x/run"));
  const page = await openPage((await startWeb(...runs)).url);
  await eventually(() => page.locator("#runs tbody tr").count()).toBe(changes.length);
  expect(new Set(await page.locator("#runs tbody th").allTextContents()).size).toBe(changes.length);
  expect(await page.textContent("#runs")).toMatch(/first #1.*first #2.*net:a\/run.*net:b\/run/s);
  expect(await page.content()).not.toContain("somewhere");
  for (const legend of ["#runs", "#learningRate"]) {
    const dashes = await page
      .locator(`${legend} .swatch path`)
      .evaluateAll((all) => all.map((one) => one.getAttribute("stroke-dasharray")));
    expect(dashes).toEqual([...Array(8).fill(null), "6 4"]);
  }

  // The labels are drawn on a canvas, so the test listens to what is drawn.
  await page.addInitScript(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.labels = [];
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
      const { actualBoundingBoxLeft: left, actualBoundingBoxRight: right } = this.measureText(text);
      window.labels.push([text, x - left >= 0 && x + right <= this.canvas.width]);
      fillText.call(this, text, x, y);
    };
  });
  await page.reload();
  await eventually(() => page.evaluate(() => window.labels.some(([text]) => text.startsWith("0.00002")))).toBe(true);
  expect(await page.evaluate(() => window.labels.filter(([, isWhole]) => !isWhole))).toEqual([]);
});

test("a comparison of two files with one name keeps the folders that tell them apart", async () => {
  const folder = tempFolder();
  const files = [
    ["low", 0],
    ["high", 0.01],
  ].map(([name, learningRate]) => {
    mkdirSync(join(folder, name));
    const file = join(folder, name, "config.json");
    writeFileSync(file, JSON.stringify({ network: "small", numEnvs: 8, rolloutLength: 8, evalGames: 0, learningRate }));
    return file;
  });
  const out = tempFolder();
  const { verdict } = cliJson([
    "compare",
    ...files,
    "--seeds",
    "2",
    "--seed",
    "1",
    "--steps",
    "64",
    "--rating-games",
    "4",
    "--out",
    out,
  ]);
  const page = await openPage((await startWeb(out)).url);
  await textOf(page, ".verdict").toBe(verdict[0].replaceAll(`${folder}/`, ""));
  expect(await page.textContent(".verdict")).toMatch(/low\/config\.json/);
  expect(await page.locator("#runs tbody th").allTextContents()).toEqual(["low/config.json", "high/config.json"]);
});
