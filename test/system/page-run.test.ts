import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually, HOSTILE_NAME, textOf, useBrowser } from "../support/browser.js";
import { CLI, cli, cliJson, tempFile, tempFolder } from "../support/helpers.js";
import { metricsOf } from "../support/models.js";
import { hostFolder, startWeb } from "../support/web-server.js";

const openPage = useBrowser();

async function playNewest(page) {
  await page.click("#play-newest");
  await page.selectOption("#pace", "0");
  await page.selectOption("#color", "1");
  await page.click("#new-game");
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
