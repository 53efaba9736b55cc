import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { findProgram } from "./find-program.js";

export const HOSTILE_NAME = '</script><img src=x onerror="window.ran=1"><!-- style --> $& <script>';

/** Gives `openPage`. A test fails if its page logs an error or a warning, or asks another host for anything. */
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
    context.on("request", (request) => requests.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      if (!expectsFaults) expect(faults).toEqual([]);
      expect(requests.filter((one) => /^https?:/.test(one) && new URL(one).host !== new URL(url).host)).toEqual([]);
    });
    await page.goto(url);
    return Object.assign(page, { requests });
  };
}

export const square = (name) => `[data-square="${name}"]`;
export const squaresOf = (page, kind) =>
  page.locator(`.square.${kind}`).evaluateAll((all) => all.map(({ dataset }) => dataset.square).sort());
export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 25 });
export const textOf = (page, selector) => eventually(() => page.textContent(selector));

export async function paste(page, text, variant = "dice") {
  await page.click('nav a[href="#replay"]');
  if (!(await page.locator("#opener").evaluate(({ open }) => open))) await page.click("#opener summary");
  await page.fill("#pasted", text);
  await page.selectOption("#fen-variant", variant);
  await page.click("#open");
}
