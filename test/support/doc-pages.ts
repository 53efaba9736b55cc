import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./helpers.js";

export const inFolder = (folder, ending) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);
export const read = (file) => readFileSync(join(ROOT, file), "utf8");
export const PAGES = ["README.md", "CHANGELOG.md", ...inFolder("docs", ".md")];
export const SAMPLES = PAGES.flatMap((page) =>
  [...read(page).matchAll(/```(?:ts|js|typescript|javascript)\n([^]*?)```/g)].map((match, index) => [
    page,
    index + 1,
    match[1],
  ]),
);
