import { Game, START_FEN } from "dicechess-env";
import { boardModel, saveModel } from "dicechess-env/learn";
import { expect, test } from "vitest";
import {
  eventually,
  newGame,
  NOBODY,
  PHONE,
  playBothFrom,
  square,
  squaresOf,
  textOf,
  type,
  useBrowser,
} from "../support/browser.js";
import { fixturePath, legalMoves, picker, tempFolder } from "../support/helpers.js";
import { startWeb } from "../support/web-server.js";

const openPage = useBrowser();

async function playFrom(fen, variant, options) {
  return playBothFrom(await openPage((await startWeb()).url, options), fen, variant);
}

/** The game so far, by the rules in Node, once the page waits for the person or the game is over. */
async function settledGame(page, variant) {
  await textOf(page, "#status").toMatch(/\(you\)|wins|draw/);
  const game = Game.fromFen(undefined, { variant });
  const steps = await page.locator("#moves button").evaluateAll((all) => all.map(({ title }) => title));
  for (const step of steps) game.apply(game.stringToAction(step));
  expect(await page.textContent("#fen")).toBe(game.fen());
  return game;
}

test.each([
  ["dice", "net", "0", "click", {}],
  ["standard", "net, with search", "1", "click", { colorScheme: "dark" }],
  ["dice", "expectimax", "1", "tap", PHONE],
  ["dice", "expert, with search", "0", "click", {}],
])("a whole game of %s against %s as side %s, by %s", async (variant, opponent, color, press, options) => {
  const page = await openPage((await startWeb()).url, options);
  await page.check("#see-inside");
  await newGame(page, { variant, color, opponent });
  expect(await page.locator(".square").first().getAttribute("data-square")).toBe(color === "0" ? "a8" : "h1");
  const pick = picker(1);
  let [game, played] = [await settledGame(page, variant), 0];
  for (; !game.result(); played++) {
    const legal = legalMoves(game);
    const move = pick(legal);
    await page[press](square(move.slice(0, 2)));
    const targets = new Set(legal.filter((one) => one.startsWith(move.slice(0, 2))).map((one) => one.slice(2, 4)));
    expect(await squaresOf(page, "target")).toEqual([...targets].sort());
    await page[press](square(move.slice(2, 4)));
    if (move[4]) await page[press](`#promotion button >> nth=${"qrbn".indexOf(move[4])}`);
    const before = game.steps().length;
    game = await settledGame(page, variant);
    expect(game.steps()[before]).toBe(move);
  }
  expect(played).toBeGreaterThan(2);
  expect(await page.textContent("#status")).toMatch(`${color === "0" ? "Black" : "White"} wins`);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
  expect(page.workers()).toHaveLength(1);
});

test("every opponent answers, a saved model too, and undo gives the same dice again", async () => {
  const page = await openPage(
    (await startWeb(fixturePath("model-v1/from-to"), fixturePath("run-v1/checkpoints/000000004096"))).url,
  );
  await page.selectOption("#variant", "dice");
  const names = await page.locator("#opponent option").allTextContents();
  expect(names).toEqual(expect.arrayContaining(["random", "greedy", "mcts", "net:000000004096, with search"]));
  for (const opponent of names.filter((name) => name !== NOBODY)) {
    await newGame(page, { opponent, color: "1" });
    await textOf(page, "#players").toBe(`You (Black) against ${opponent}`);
    const game = await settledGame(page, "dice");
    expect(game.steps().filter((step) => /\d/.test(step)).length, opponent).toBeGreaterThan(0);
  }
  const playSome = async () => {
    for (let move = 0; move < 5; move++) await type(page, legalMoves(await settledGame(page, "dice"))[0]);
    return (await settledGame(page, "dice")).steps();
  };
  const steps = await playSome();
  for (let move = 0; move < 5; move++) await page.click("#undo");
  expect(await page.isDisabled("#undo")).toBe(true);
  expect(await playSome()).toEqual(steps);
});

test("a move that the most-dice rule bars is marked, and the page says why", async () => {
  const page = await playFrom("7k/8/8/8/8/8/PP6/RN5K w - - 0 1 PRQ");
  await page.click(square("b2"));
  expect([await squaresOf(page, "movable"), await squaresOf(page, "barred")]).toEqual([["a2"], ["b3", "b4"]]);
  await page.click(square("b4"));
  await textOf(page, "#message").toMatch(/most-dice rule bars that move.*as with a[34], Ra[23]/);
  await page.click(square("b1"));
  await textOf(page, "#message").toBe("None of your dice shows a knight.");
});

test("the keyboard moves and underpromotes, a drag moves, and the hint finds a mate", async () => {
  const page = await playFrom("8/P7/8/8/8/6k1/1r6/7K w - - 0 1", "standard");
  await page.focus(square("c6"));
  for (const key of ["ArrowLeft", "ArrowLeft", "ArrowLeft", "ArrowUp", "Enter", "ArrowUp", "Space"])
    await page.keyboard.press(key);
  await page.waitForSelector("#promotion");
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await textOf(page, "#moves").toContain("a8=N");
  await page.click("#hint");
  await textOf(page, "#message").toBe("Hint: Rb1#");
  expect(await page.locator(".arrow.hint").count()).toBe(1);
  await page.click("#flip");
  await page.dragAndDrop(square("b2"), square("b1"), { steps: 5 });
  await textOf(page, "#status").toContain("Black wins by checkmate");
  await page.click("#undo");
  await eventually(() => squaresOf(page, "moved")).toEqual(["a7", "a8"]);
});

test("a hint replaces a refusal, lasts for as long as it is followed, and can be typed as it is shown", async () => {
  const page = await playFrom("k7/p7/8/8/8/2N5/P7/7K w - - 0 1 NNN");
  await type(page, "a3");
  await textOf(page, "#message").toBe("None of your dice shows a pawn.");
  await type(page, "pass");
  await textOf(page, "#message").toBe("You can't pass while you have a legal move.");
  await page.click("#hint");
  await textOf(page, "#message").toMatch(/^Hint: N\w+ N\w+ Nxa8$/);
  const [first, ...rest] = (await page.textContent("#message")).split(" ").slice(1);
  await type(page, first);
  await textOf(page, "#message").toBe(`Hint: ${rest.join(" ")}`);
  expect(await page.locator(".arrow.hint").count()).toBe(2);
  await type(page, rest.join(" "));
  await textOf(page, "#status").toContain("White wins by taking the king");
  await page.click("#undo");
  await textOf(page, "#message").toBe("");
});

test("check is shown, and so is why a turn ended with dice left", async () => {
  const page = await playFrom("4k3/8/8/8/8/8/8/R3K3 w - - 0 1", "standard");
  await type(page, "Ra8");
  await textOf(page, "#status").toContain("Black to move, in check");
  expect(await squaresOf(page, "checked")).toEqual(["e8"]);
  await playBothFrom(page, `${START_FEN} NBQ`);
  await type(page, "Nf3");
  await textOf(page, "#unspent").toContain(
    "White's turn ended with two dice left, since no bishop or queen could move.",
  );
  expect(await squaresOf(page, "checked")).toEqual([]);
});

test("on a phone a new game begins in view, and no choice is clipped", async () => {
  const page = await openPage((await startWeb()).url, PHONE);
  await newGame(page, { variant: "standard" });
  await textOf(page, "#status").toContain("(you)");
  const { y, height } = await page.locator("#board").boundingBox();
  expect([y >= 0, y + height <= PHONE.viewport.height]).toEqual([true, true]);
  for (const width of [375, 800, 1280]) {
    await page.setViewportSize({ width, height: 740 });
    const clipped = await page.locator("select").evaluateAll((all) =>
      all
        .filter((select) => {
          const free = document.body.appendChild(select.cloneNode(true));
          const isClipped = select.offsetWidth < free.offsetWidth - 1;
          free.remove();
          return isClipped;
        })
        .map(({ id }) => id),
    );
    expect(clipped, `at ${width}`).toEqual([]);
  }
});

test("the look inside follows the opponent, and draws the planes that its network reads", async () => {
  const folder = tempFolder();
  await saveModel(boardModel({ seed: 1, width: 4, hidden: 4, history: 2, dicePlanes: true }), folder);
  const page = await openPage((await startWeb(folder, fixturePath("run-v1/checkpoints/000000004096"))).url);
  await page.check("#see-inside");
  const [own] = await page.locator("#opponent option").allTextContents();
  for (const [opponent, planes] of [
    ["net", 20],
    [own, 51],
    ["net:000000004096", 0],
  ]) {
    await page.selectOption("#opponent", opponent);
    await page.click("#play-on");
    await textOf(page, "#judge option:checked").toBe(opponent);
    await eventually(() => page.locator("#planes figure").count()).toBe(planes);
    if (planes === 51)
      expect(await page.locator("#planes figcaption").allTextContents()).toEqual(
        expect.arrayContaining(["20 own pawns, 1 back", "33 P dice ≥ 1", "50 K dice ≥ 3"]),
      );
  }
  await textOf(page, ".inside").toContain("reads hand-made features");
});
