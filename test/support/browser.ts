import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { findProgram } from "./find-program.js";

export const HOSTILE_NAME = '</script><img src=x onerror="window.ran=1"><!-- style --> $& <script>';

/** Gives `openPage`. A test fails if its page logs an error or a warning, or asks another host for anything.
 * The page's `questions` are answered with yes, unless `declines` is set. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram("chromium"), args: ["--disable-quic"] });
  });
  afterAll(() => browser.close());
  return async function openPage(url, { expectsFaults, ...options } = {}) {
    const context = await browser.newContext(options);
    const page = await context.newPage();
    const [faults, requests] = [[], []];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
    const questions = [];
    page.on(
      "dialog",
      (dialog) => (questions.push(dialog.message()), page.declines ? dialog.dismiss() : dialog.accept()),
    );
    context.on("request", (request) => requests.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      if (!expectsFaults) expect(faults).toEqual([]);
      expect(requests.filter((one) => /^https?:/.test(one) && new URL(one).host !== new URL(url).host)).toEqual([]);
    });
    await page.goto(url);
    return Object.assign(page, { requests, questions });
  };
}

export const square = (name) => `[data-square="${name}"]`;
export const squaresOf = (page, kind) =>
  page.locator(`.square.${kind}`).evaluateAll((all) => all.map(({ dataset }) => dataset.square).sort());
export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 25 });
export const textOf = (page, selector) => eventually(() => page.textContent(selector));

export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true, isMobile: true };
export const NOBODY = "nobody: you move for both";

export async function type(page, text) {
  await page.fill("#typed-move", text);
  await page.press("#typed-move", "Enter");
}

export async function newGame(page, choices, seed = "7") {
  await page.selectOption("#pace", "0");
  for (const [id, value] of Object.entries(choices)) await page.selectOption(`#${id}`, value);
  await page.fill("#seed", seed);
  await page.click("#new-game");
}

/** This seed's first roll has a pawn, so the opponent must move. After three rolls in ten it would pass unasked. */
export const letOpponentBegin = (page) => newGame(page, { color: "1" }, "2");

/** Begins a game from this position, in which the person moves for both sides. */
export async function playBothFrom(page, fen, variant) {
  await paste(page, fen, variant);
  await textOf(page, "#fen").toContain(fen.split(" ")[0]);
  await page.click("#play-here");
  await page.selectOption("#opponent", NOBODY);
  await page.click("#play-on");
  return page;
}

export async function paste(page, text, variant = "dice") {
  await page.click('nav a[href="#replay"]');
  if (!(await page.locator("#opener").evaluate(({ open }) => open))) await page.click("#opener summary");
  await page.fill("#pasted", text);
  await page.selectOption("#fen-variant", variant);
  await page.click("#open");
}
