import { Game } from "dicechess-env";
import { match } from "dicechess-env/agents";
import { analyseGame } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { eventually, paste, square, textOf, useBrowser } from "../support/browser.js";
import { play, tempFile } from "../support/helpers.js";
import { startWeb } from "../support/web-server.js";

const openPage = useBrowser();
const START = Game.fromFen().fen();
// In its second turn Black could take the king by Qh4 and Qxe1, and moves the queen to and fro instead.
const BLUNDER = "PPP f2f3 g2g4 a2a3 PPN e7e5 a7a6 b8c6 NRR b1c3 a1a2 a2a1 NQQ d8e7 e7d8 g8f6";
const linkTo = (step) =>
  `#${new URLSearchParams({ variant: "dice", enPassant: "any", start: START, steps: BLUNDER, white: "first", black: "second", ending: "no result", step })}`;
const countOf = (page, selector) => page.locator(selector).count();
const cellsOf = (page, row) => page.locator(`${row} > *`).allTextContents();
const shown = (share) => (100 * share).toFixed(1);

test.each([
  [1360, "light"],
  [375, "dark"],
])(
  "at %i px a known blunder is marked, drawn beside the best turn, and can be tried again",
  async (width, colorScheme) => {
    const { turns } = await analyseGame(play(Game.fromFen(), BLUNDER));
    const page = await openPage((await startWeb()).url + linkTo("0"), {
      viewport: { width, height: 740 },
      colorScheme,
    });
    await page.locator("#moves > div").nth(3).locator(".blunder").click();
    await textOf(page, "#verdict").toMatch(
      new RegExp(`A blunder, which lost ${shown(turns[3].loss)}. Best was .*Qh4.*Qxe1`),
    );
    await eventually(() => cellsOf(page, "#turns .played")).toEqual([
      "Played",
      "Qe7 Qd8 Nf6",
      shown(turns[3].worth),
      shown(turns[3].loss),
    ]);
    await eventually(() => cellsOf(page, "#turns .hint")).toEqual([
      "Best",
      expect.stringContaining("Qxe1"),
      "100.0",
      "",
    ]);
    expect([await countOf(page, ".arrow.played"), await countOf(page, ".arrow.hint")]).toEqual([
      3,
      turns[3].best.length,
    ]);
    expect([await countOf(page, "progress"), await countOf(page, "#moves .lucky")]).toEqual([
      0,
      turns.filter(({ luck }) => luck >= 0.2).length,
    ]);
    const blunders = [0, 1].map((side) =>
      String(turns.filter(({ player, loss }) => player === side && loss >= 0.16).length),
    );
    expect((await cellsOf(page, "#summary tr:has(.blunder)")).slice(1)).toEqual(blunders);
    const skill = turns.reduce((sum, { player, loss }) => sum + (player === 0 ? -loss : loss), 0);
    expect((await page.textContent(".legend .skill")).replace("−", "-").replace("+", "")).toBe(`Skill ${shown(skill)}`);
    await textOf(page, "#top-moves").toContain("Qe7 played");

    await page.evaluate(() => scrollTo(0, 0));
    const { y, height } = await page.locator("#turn").boundingBox();
    expect(y + height).toBeLessThanOrEqual(740);
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);

    const before = await page.textContent("#fen");
    for (const name of ["d8", "h4", "h4", "e1"]) await page.click(square(name));
    await textOf(page, "#status").toContain("Black wins");
    await eventually(() => cellsOf(page, "#turns .tried")).toEqual(["Yours", "Qh4 Qxe1", "100.0", ""]);
    await page.click("#take-back");
    expect(await page.textContent("#fen")).toBe(before);
  },
);

test("a file's games have a total score, and can be filtered by player and result", async () => {
  const records = [];
  const { wins } = await match("greedy", "random", { games: 100, seed: 2, onGame: (record) => records.push(record) });
  const page = await openPage(
    (await startWeb(tempFile(records.map((record) => JSON.stringify(record)).join("\n")))).url,
  );
  await textOf(page, "#totals").toContain(`greedy ${wins} of 100`);
  await page.selectOption("#result-filter", { label: "Black won" });
  expect(await countOf(page, "#picker option")).toBe(records.filter(({ result }) => result === "0-1").length);
  await page.selectOption("#player-filter", "greedy");
  await page.selectOption("#result-filter", { label: "Lost" });
  const lost = records.flatMap(({ result }, index) => (result === (index % 2 === 0 ? "0-1" : "1-0") ? index : []));
  expect([lost.length > 1, await countOf(page, "#picker option"), await page.inputValue("#picker")]).toEqual([
    true,
    lost.length,
    `${lost[0]}`,
  ]);
  await page.click("h1");
  await page.keyboard.press("ArrowDown");
  await eventually(() => page.inputValue("#picker")).toBe(`${lost[1]}`);
});

test("Play tells the rules, a hint is a whole turn, and the game just played is reviewed", async () => {
  const page = await openPage((await startWeb()).url);
  expect(await countOf(page, "#rules li")).toBe(3);
  await paste(page, "k7/p7/8/8/8/2N5/P7/7K w - - 0 1 NNN");
  await page.click("#play-here");
  await page.click("#hint");
  await textOf(page, "#message").toMatch(/^Hint: N\w+ N\w+ Nxa8$/);
  expect(await countOf(page, ".arrow.hint")).toBe(3);
  for (const move of (await page.textContent("#message")).split(" ").slice(1)) {
    await page.fill("#typed-move", move);
    await page.press("#typed-move", "Enter");
  }
  await page.click("#review.main");
  await textOf(page, "#verdict").toContain("The best turn");
});

test("a game of standard chess is reviewed without luck, and a hint finds the mate", async () => {
  const link = (step) =>
    `#${new URLSearchParams({ variant: "standard", enPassant: "any", start: START, steps: "e2e4 e7e5 f1c4 b8c6 d1h5 g8f6 h5f7", white: "a", black: "b", ending: "1-0", step })}`;
  const page = await openPage((await startWeb()).url + link("6"));
  await textOf(page, "#verdict").toMatch(/^A blunder, which lost [\d.]+\. Best was (g6|Qe7|Qf6|Nh6)\.$/);
  await eventually(() => cellsOf(page, "#turns .played")).toEqual(["Played", "Nf6", "0.0", expect.any(String)]);
  await eventually(() => countOf(page, "#turns .hint")).toBe(3);
  expect(await page.locator("#game-review").textContent()).not.toMatch(/luck/i);
  await page.click("#play-here");
  await page.click("#hint");
  await textOf(page, "#message").toBe("Hint: Qxf7#");
  await page.selectOption("#opponent", { label: "expert:nodes=3000" });
  await page.selectOption("#color", { label: "Black" });
  await page.click("#play-on");
  await textOf(page, "#moves").toContain("Qxf7#");
});
