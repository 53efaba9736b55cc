// The page loses nothing: not to a reload, to Back, to a link or to a failed request.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { eventually, letOpponentBegin, NOBODY, playBothFrom, textOf, type, useBrowser } from "../support/browser.js";
import { cli, cliJson, fixturePath, tempFile, tempFolder } from "../support/helpers.js";
import { startWeb } from "../support/web-server.js";

const openPage = useBrowser();
const GAMES = fixturePath("games-v1.jsonl");

async function save(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  const path = join(tempFolder(), download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

async function openFile(page, path) {
  await page.click('nav a[href="#replay"]');
  await page.setInputFiles("#file", path);
}

test.each([
  ["standard", START_FEN, "f3 e5 g4", "#save", "no result"],
  ["standard", START_FEN, "f3 e5 g4 Qh4#", "#save", "0-1 by checkmate"],
  ["standard", START_FEN, "f3 e5 g4", "#save-pgn", "no result"],
  ["standard", START_FEN, "f3 e5 g4 Qh4#", "#save-pgn", "0-1"],
  ["dice", "k7/8/8/8/8/8/8/R6K w - - 0 1 RRK", "Kh2", "#save", "no result"],
  ["dice", "k7/8/8/8/8/8/8/R6K w - - 0 1 RRK", "Kh2 Rxa8", "#save", "1-0 by king-capture"],
])("a game of %s from %s after %s is saved by %s, and opens with %s", async (variant, fen, moves, button, ending) => {
  const page = await playBothFrom(await openPage((await startWeb()).url), fen, variant);
  for (const move of moves.split(" ")) await type(page, move);
  await eventually(() => page.locator("#moves button").allTextContents()).toEqual(moves.split(" "));
  const end = await page.textContent("#fen");
  const path = await save(page, button);
  expect(await page.locator("#save-pgn").count()).toBe(+(variant === "standard"));
  expect(cli(["replay", path]).stdout).toContain(`Game 1: You against You, ${ending}\n`);
  await page.click("#new-game");
  expect(page.questions).toEqual([]);
  await openFile(page, path);
  await textOf(page, "#result").toContain(ending);
  await page.keyboard.press("End");
  await textOf(page, "#fen").toBe(end);
});

test("a game outlasts a reload, and gives way to another only after a question", async () => {
  const page = await openPage(`${(await startWeb(GAMES)).url}#play`);
  await page.selectOption("#pace", "0");
  await page.selectOption("#variant", "standard");
  await page.selectOption("#opponent", "expert:nodes=300");
  await page.click("#new-game");
  await type(page, "e4");
  await eventually(() => page.locator("#moves button").count()).toBe(2);
  const seen = async () => [
    await page.textContent(".title"),
    await page.textContent("#fen"),
    await page.inputValue("#pace"),
  ];
  const before = await seen();
  await page.reload();
  expect(await seen()).toEqual(before);

  page.declines = true;
  await page.click("#new-game");
  await page.click("#review");
  await page.click("#play-here");
  expect(page.questions).toEqual(Array(2).fill(expect.stringContaining("not saved")));
  await page.goBack();
  expect(await seen()).toEqual(before);

  page.declines = false;
  await page.click("#review");
  await page.click("#first");
  await page.click("#play-here");
  await textOf(page, "#players").toBe("You (White) against expert:nodes=300");
  await page.click('nav a[href="#replay"]');
  await page.selectOption("#source", "page");
  await page.click("#play-here");
  await textOf(page, "#players").toBe("You (White) against expert");
});

test("after a restart with other files, the game stays and a network at the same address is not taken for its opponent", async () => {
  const page = await openPage((await startWeb(fixturePath("run-v1/checkpoints/000000004096"))).url, {
    expectsFaults: true,
  });
  await textOf(page, "#players").toContain("net:000000004096");
  await page.route(page.url(), async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: (await response.text()).replace(/"id":"\w+"/, '"id":"other"') });
  });
  const note = await page.textContent(".title .note");
  await page.reload();
  await textOf(page, "#players").toContain(NOBODY);
  expect(await page.textContent(".title .note")).toBe(note);
});

test.each(["the page's own", "opened"])(
  "%s games, the filters and the place outlast a link, Back and a reload",
  async (kind) => {
    const record = join(tempFolder(), "many.jsonl");
    cliJson(["match", "greedy", "random", "--games", "12", "--seed", "1", "--record", record]);
    const page = await openPage((await startWeb(...(kind === "opened" ? [] : [record]))).url);
    if (kind === "opened") await openFile(page, record);
    await page.selectOption("#player-filter", "greedy");
    await page.selectOption("#result-filter", { label: "Won" });
    await page.selectOption("#picker", { index: 2 });
    await page.focus("#picker");
    const game = await page.inputValue("#picker");
    for (const key of ["ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"]) await page.keyboard.press(key);
    await eventually(() => page.getAttribute("#link", "href")).toMatch(/step=2$/);
    const seen = async () => [
      ...(await Promise.all(["#picker", "#player-filter", "#result-filter"].map((id) => page.inputValue(id)))),
      await page.locator("#picker option").count(),
      await page.textContent("#fen"),
    ];
    const before = await seen();
    expect(before.slice(0, 3)).toEqual([game, "greedy", "1"]);

    await page.click("#link");
    expect(page.url()).toMatch(/step=2$/);
    expect(await seen()).toEqual(before);
    await page.reload();
    expect(await seen()).toEqual(before);

    await page.selectOption("#picker", { index: 3 });
    await eventually(seen).not.toEqual(before);
    const later = await seen();
    await page.click('nav a[href="#play"]');
    await page.click("#review");
    await textOf(page, "#result").toContain("played on this page");
    await page.goBack();
    await page.goBack();
    expect(await seen()).toEqual(later);
    await page.reload();
    expect(await seen()).toEqual(later);
  },
);

test("a failed fetch says its true cause, and can be tried again", async () => {
  const { url, child } = await startWeb(fixturePath("run-v1"));
  const page = await openPage(url, { expectsFaults: true });
  await page.route("**/summary.json", (route) =>
    route.fulfill({ status: 500, contentType: "text/plain", body: "Bad run" }),
  );
  await textOf(page, ".problem").toContain("The run can't be fetched. Bad run");
  await page.unroute("**/summary.json");

  for (const [file, cause] of [
    ["**/worker.js", /worker\.js, could not be fetched/],
    ["**/weights.bin", /Cannot fetch .*weights\.bin/],
  ]) {
    await page.context().route(file, (route) => route.abort());
    await page.goto(`${url}#play`);
    await page.reload();
    await letOpponentBegin(page);
    await textOf(page, ".problem").toMatch(cause);
    await page.context().unroute(file);
    await page.click(".retry");
    await textOf(page, "#status").toContain("(you)");
    expect(await page.locator(".problem").count()).toBe(0);
  }

  child.kill("SIGKILL");
  await page.click('nav a[href="#run"]');
  await textOf(page, ".problem").toContain("The server does not answer");
});

test("a static copy that is opened as a file says so, and an error names the chosen file", async () => {
  const out = tempFolder();
  expect(cli(["web", fixturePath("run-v1"), GAMES, "--out", out]).status).toBe(0);
  const page = await openPage(pathToFileURL(join(out, "index.html")).href, { expectsFaults: true });
  await textOf(page, ".problem").toMatch(/through a web server, not as a file/);
  await page.click('nav a[href="#replay"]');
  await textOf(page, "#game-review .problem").toMatch(/through a web server, not as a file/);
  for (const [text, cause] of [
    ["", "nothing to open"],
    [readFileSync(GAMES, "utf8").slice(0, 200), "Game 1, at line 1"],
  ]) {
    const path = tempFile(text);
    await page.setInputFiles("#file", path);
    await textOf(page, "#open-problems").toMatch(new RegExp(`^${path.split("/").at(-1)}: .*${cause}`));
  }
});
