import { readFile } from "node:fs/promises";
import { packageFile } from "../platform/package-files.js";
import { headingOf, type ShownGame, type StoredGame } from "../formats/played-game.js";

/** One page that holds the games, the viewer and the rules engine that it replays them on. */
export async function buildPage(stored: readonly StoredGame[]): Promise<string> {
  const [template, script] = await Promise.all(
    ["viewer.html", "viewer.js"].map((name) => readFile(packageFile(`dist/${name}`), "utf8")),
  );
  const shown = stored.map((game): ShownGame => {
    const { variant, enPassant, start, steps, result, record } = game;
    return { variant, enPassant, start, steps, result, maxTurns: record?.maxTurns ?? null, ...headingOf(game) };
  });
  // With no "<" in it, nothing in a name can end the element.
  const games = JSON.stringify(shown).replaceAll("<", "\\u003c");
  return template.replace(
    "<!-- scripts -->",
    () => `<script id="games" type="application/json">${games}</script>\n<script>${script}</script>`,
  );
}
