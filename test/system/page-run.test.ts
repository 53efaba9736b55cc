import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { eventually, textOf, useBrowser } from "../support/browser.js";
import { CLI, cli, tempFile, tempFolder } from "../support/helpers.js";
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
  return Number((await page.textContent("#players")).replace(/\D/g, ""));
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
  const pointsOf = async (id) => (await page.getAttribute(`#${id} polyline`, "points")).split(" ").length;
  for (const id of ["scores", "policyLoss", "valueLoss", "entropy", "movesPerSecond"]) {
    const before = await pointsOf(id);
    await eventually(() => pointsOf(id)).toBeGreaterThan(before);
  }
  expect(await page.locator("#scores polygon").count()).toBe(2);

  trainer.kill("SIGINT");
  await once(trainer, "exit");
  const rows = metricsOf(run);
  const { step } = rows.at(-1);
  await textOf(page, "#progress").toMatch(new RegExp(`^Not training.* ${step.toLocaleString("en-US")} moves`));
  expect(await page.textContent("#scores .latest")).toMatch(
    `${rows.findLast((row) => "vsGreedy" in row).vsGreedy.toFixed(2)} (`,
  );
  expect(await playNewest(page)).toBe(step);

  const out = tempFolder();
  expect(cli(["web", run, "--out", out]).status).toBe(0);
  const copy = await openPage(await hostFolder(out));
  await textOf(copy, "#progress").toContain("A copy of the run");
  expect(await playNewest(copy)).toBe(step);
});
