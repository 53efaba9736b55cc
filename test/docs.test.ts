import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { checkSample, PAGES, read, SAMPLES, trains } from "./support/doc-pages.js";
import { ROOT } from "./support/helpers.js";

// The system tests run those that train.
test.each(SAMPLES.filter(([, , code]) => !trains(code)))(
  "%s: sample %i runs and prints what it says",
  { tags: ["slow"] },
  (_, __, code) => checkSample(code),
);

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(PAGES)("%s links only to files and headings that exist", (page) => {
  const isBroken = ([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  expect(
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(isBroken).map(([link]) => link),
  ).toEqual([]);
});
