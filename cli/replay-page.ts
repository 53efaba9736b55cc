import { readFile } from "node:fs/promises";
import { packageFile } from "../platform/package-files.js";
import type { GameRecord } from "../formats/record.js";

/** One page that holds the games, the viewer and the rules engine that it replays them on. */
export async function buildPage(records: readonly GameRecord[]): Promise<string> {
  const [template, script] = await Promise.all(
    ["viewer.html", "viewer.js"].map((name) => readFile(packageFile(`dist/${name}`), "utf8")),
  );
  // With no "<" in it, nothing in a name can end the element.
  const games = JSON.stringify(records).replaceAll("<", "\\u003c");
  return template.replace(
    "<!-- scripts -->",
    () => `<script id="games" type="application/json">${games}</script>\n<script>${script}</script>`,
  );
}
