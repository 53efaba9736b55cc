import type { RenderMode } from "../options.js";
import type { Game } from "./game.js";

/** The board as text, or as SVG. In the `"human"` mode it is printed too. */
export function renderGame(game: Game, mode: RenderMode | null): string {
  const picture = mode === "svg" ? game.toSvg() : game.toString();
  if (mode === "human") console.log(`${picture}\n`);
  return picture;
}
