import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { findProgram } from "../support/find-program.js";
import { cli, fixture, tempFolder } from "../support/helpers.js";

const NAME = '</script><img src=x onerror="window.ran=1"><!-- $& <script>';

test("the page steps through games, needs nothing else, and keeps names as text", async () => {
  const records = parseJsonLines(fixture("games-v1.jsonl")).map((record) => ({ ...record, white: NAME }));
  const [file, html] = ["games.jsonl", "games.html"].map((name) => join(tempFolder(), name));
  writeFileSync(file, records.map((record) => JSON.stringify(record)).join("\n"));
  expect(cli(["replay", file, "--html", html]).status).toBe(0);

  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args: ["--disable-quic"] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const events = [];
  page.on("pageerror", (error) => events.push(error.message));
  page.on("request", (request) => events.push(request.url()));
  await page.goto(pathToFileURL(html).href);
  const count = (selector) => page.locator(selector).count();
  const fenAfter = async (key) => (await page.keyboard.press(key), page.textContent("#fen"));

  expect(await page.textContent("#players")).toContain(NAME);
  expect([
    await count(".piece"),
    await count("#planes figure"),
    await count("#picker option"),
    await count("img"),
  ]).toEqual([32, 20, records.length, 0]);
  expect(await fenAfter("ArrowRight")).toBe(records[0].start.replace(/-$/, records[0].steps[0]));
  expect(await count(".die")).toBe(3);
  expect((await page.getAttribute("#planes figure:nth-child(8) path", "d")).match(/M/g)).toHaveLength(8);
  expect(await fenAfter("ArrowLeft")).toBe(records[0].start);
  expect(await fenAfter("End")).toBe(records[0].end);
  await page.keyboard.press("ArrowDown");
  expect(await fenAfter("End")).toBe(records[1].end);
  await page.selectOption("#picker", { index: 2 });
  await page.locator("#moves button").last().click();
  expect(await page.textContent("#fen")).toBe(records[2].end);
  expect(events).toEqual([pathToFileURL(html).href]);
});
