import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { Game, kingCaptureChance } from "dicechess-env";
import { searchGames } from "dicechess-env/agents";
import { loadModel, networkEvaluator } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { eventually, HOSTILE_NAME, paste, squaresOf, textOf, useBrowser } from "../support/browser.js";
import { cli, cliJson, fixture, tempFile, tempFolder } from "../support/helpers.js";
import { hostFolder, startWeb } from "../support/web-server.js";

const openPage = useBrowser();
const records = parseJsonLines(fixture("games-v1.jsonl")).map((record) => ({ ...record, white: HOSTILE_NAME }));
const recordFile = () => tempFile(records.map((record) => JSON.stringify(record)).join("\n"));
const countOf = (page, selector) => page.locator(selector).count();

test("the page that replay writes steps through games, needs nothing else, and keeps names as text", async () => {
  const html = join(tempFolder(), "games.html");
  expect(cli(["replay", recordFile(), "--html", html]).status).toBe(0);
  const page = await openPage(pathToFileURL(html).href);
  const fenAfter = async (key) => (await page.keyboard.press(key), page.textContent("#fen"));

  expect(await page.textContent("#players")).toContain(HOSTILE_NAME);
  const counts = [".piece", "#planes figure", "#picker option", "img"].map((selector) => countOf(page, selector));
  expect(await Promise.all(counts)).toEqual([32, 20, records.length, 0]);
  expect(await fenAfter("ArrowRight")).toBe(records[0].start.replace(/-$/, records[0].steps[0]));
  expect(await countOf(page, ".die")).toBe(3);
  expect((await page.getAttribute("#planes figure:nth-child(8) path", "d")).match(/M/g)).toHaveLength(8);
  expect(await fenAfter("ArrowLeft")).toBe(records[0].start);
  expect(await fenAfter("End")).toBe(records[0].end);
  await page.keyboard.press("ArrowLeft");
  await page.waitForSelector("#top-moves");
  await page.keyboard.press("ArrowDown");
  expect(await fenAfter("End")).toBe(records[1].end);
  await page.selectOption("#picker", { index: 2 });
  await page.locator("#moves button").last().click();
  expect(await page.textContent("#fen")).toBe(records[2].end);
  expect(page.requests.filter((url) => !/^(blob|data):/.test(url))).toEqual([pathToFileURL(html).href]);
});

test("a static copy works from any folder, marks a whole turn, plays by itself, and links to a move", async () => {
  const out = tempFolder();
  expect(cli(["web", recordFile(), "--out", out]).status).toBe(0);
  const index = records.findIndex(({ variant }) => variant === "dice");
  const { steps } = records[index];
  const first = steps.findIndex((_, at) => steps.slice(at, at + 3).every((step) => /\d/.test(step)));
  const url = await hostFolder(out);
  const page = await openPage(`${url}#game=${index + 1}&step=${first + 3}`);
  const touched = steps.slice(first, first + 3).flatMap((move) => [move.slice(0, 2), move.slice(2, 4)]);
  expect(await squaresOf(page, "moved")).toEqual([...new Set(touched)].sort());
  await eventually(() => page.getAttribute("#value-graph polyline", "points")).toMatch(/\d/);
  await page.click("#autoplay");
  await eventually(() => page.getAttribute("#link", "href")).toContain(`step=${first + 5}`);
  await page.click("#autoplay");
  const other = await openPage(url + (await page.getAttribute("#link", "href")));
  expect(await other.textContent("#fen")).toBe(await page.textContent("#fen"));
  await other.goto(`${url}#game=99`);
  await textOf(other, "[role=alert]").toContain("This link does not open");
});

test("what it shows inside is what the library gives, and the value is White's", async () => {
  const fen = "r1bqk2r/pppp1ppp/2n2n2/1Bb1p3/4P3/5N2/PPPP1PPP/RNB1K2R b KQkq - 0 4 pnb";
  const [game, evaluator] = [Game.fromFen(fen), networkEvaluator(await loadModel())];
  const [{ value, logits }] = evaluator([game]);
  const [searched] = await searchGames([game], { evaluator, simulations: 256, noise: 0 });
  const page = await openPage((await startWeb()).url);
  await paste(page, fen, "standard");
  await page.waitForSelector("#top-moves");

  const best = searched.policy.indexOf(Math.max(...searched.policy));
  const [san, ...shares] = await page.locator("#top-moves tbody tr").first().locator("> *").allTextContents();
  expect(san).toBe(game.actionToSan(game.legalActions()[best]));
  [Math.exp(logits[best]), searched.policy[best]].forEach((share, nth) =>
    expect(Math.abs(Number(/\d+/.exec(shares[nth])[0]) - 100 * share)).toBeLessThanOrEqual(1),
  );
  const values = (await page.locator("#value td").allTextContents()).map((text) => Number(text.replace("−", "-")));
  expect(values).toEqual([expect.closeTo(-value, 1), expect.closeTo(-searched.value, 1)]);
  expect(values[0]).toBeLessThan(-0.1);
  const risks = [fen, fen.replace(" b ", " w ").replace("pnb", "-")].map(
    (one) => `${(100 * kingCaptureChance(one)).toFixed(1)}%`,
  );
  expect(await page.locator("#king-risks b").allTextContents()).toEqual(risks);
  expect(await countOf(page, ".arrow.after")).toBeGreaterThan(0);
  await page.selectOption("#arrows", "before");
  expect([await countOf(page, ".arrow.after"), (await countOf(page, ".arrow.before")) > 0]).toEqual([0, true]);
});

test("it opens PGN and records as people save them, names a bad game, and fits a phone", async () => {
  const page = await openPage((await startWeb()).url, { viewport: { width: 375, height: 740 } });
  const pgn = `[White "${HOSTILE_NAME.replaceAll('"', "'")}"]\r\n[Black "Réti"]\r\n\r\n1. e4 e5 2. Nf3 1-0\r\n\r\n[White "x"]\r\n1. e5 *\r\n`;
  await paste(page, pgn);
  await textOf(page, "#left-out").toMatch(/1 game was left out.*Game 2, at line [67]: .*e5/);
  expect(await page.locator("#moves button").allTextContents()).toEqual(["e4", "e5", "Nf3"]);
  const linked = await openPage(new URL(await page.getAttribute("#link", "href"), page.url()).href);
  expect([await linked.textContent("#players"), await countOf(linked, "img")]).toEqual([
    await page.textContent("#players"),
    0,
  ]);

  for (const buffer of [Buffer.from(`\ufeff${pgn}`, "utf16le"), gzipSync(pgn), Buffer.from(pgn, "latin1")]) {
    await page.setInputFiles("#file", recordFile());
    await eventually(() => countOf(page, "#picker option")).toBe(records.length);
    await page.setInputFiles("#file", { name: "games", mimeType: "text/plain", buffer });
    await textOf(page, "#players").toContain("Réti (Black)");
  }
  await paste(page, "<html>");
  await textOf(page, "#open-problems").toContain("seems to be HTML");
  expect(await page.textContent("#players")).toContain("Réti");
  const overflowing = (all) => all.filter((one) => one.scrollWidth > one.clientWidth).length;
  expect(await page.locator("figcaption, html").evaluateAll(overflowing)).toBe(0);
});

test.each(["served", "one file", "opened"])(
  "after a bad record, games keep the numbers of --game (%s)",
  async (kind) => {
    const lines = records.slice(0, 3).map((record) => JSON.stringify(record));
    const file = tempFile([lines[0], lines[1].slice(0, 150), lines[1], lines[2]].join("\n"));
    const html = join(tempFolder(), "games.html");
    if (kind === "one file") cli(["replay", file, "--html", html]);
    const url =
      kind === "one file" ? pathToFileURL(html).href : (await startWeb(...(kind === "served" ? [file] : []))).url;
    const page = await openPage(`${url}#replay`);
    if (kind === "opened") await page.setInputFiles("#file", file);
    await textOf(page, "#left-out").toMatch(/1 game was left out\.Game 2, at line 2: /);
    const names = await page.locator("#picker option").allTextContents();
    expect(names.map((name) => name.split(":")[0])).toEqual(["Game 1", "Game 3", "Game 4"]);
    if (kind !== "opened") await page.goto(`${url}#game=3&step=9999`);
    else await page.selectOption("#picker", { index: 1 }).then(() => page.click("#last"));
    await textOf(page, "#fen").toBe(records[1].end);
    expect(cli(["replay", file, "--game", "3"]).stdout).toContain(records[1].steps[1]);
  },
);

test("an agent against itself is scored by colour, and a filter with no games shows none", async () => {
  const record = join(tempFolder(), "self.jsonl");
  cliJson(["match", "greedy", "greedy", "--games", "10", "--seed", "1", "--record", record]);
  const results = parseJsonLines(readFileSync(record, "utf8")).map(({ result }) => result);
  const wins = results.filter((result) => result === "1-0").length;
  expect(results).not.toContain("1/2-1/2");
  const page = await openPage((await startWeb(record)).url);
  await textOf(page, "#totals").toContain(`greedy as White ${wins} of 10`);
  await textOf(page, "#totals").toContain(`greedy as Black ${10 - wins} of 10`);
  await page.selectOption("#player-filter", "greedy as Black");
  await page.selectOption("#result-filter", { label: "Won" });
  await eventually(() => countOf(page, "#picker option")).toBe(10 - wins);
  await page.selectOption("#result-filter", { label: "Drawn" });
  await textOf(page, "#no-games").toBe("No game fits these filters.");
  expect(await countOf(page, "#board")).toBe(0);
});
