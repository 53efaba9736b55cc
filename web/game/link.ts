// A link to a move names one of the page's own games by its number, and spells any other out.
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { EN_PASSANT_RULES, VARIANTS } from "../../core/types.js";
import { gameAfter } from "../../formats/played-game.js";
import type { ShownGame } from "../site.js";

/** A place in a list of games. */
export interface Bookmark {
  games: ShownGame[];
  index: number;
  step: number;
}

const spelledSchema = v.object({
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  start: v.string(),
  steps: v.string(),
  white: v.string(),
  black: v.string(),
  ending: v.string(),
});

export function linkTo({ games, index, step }: Bookmark, own: ShownGame[]): string {
  if (games === own) return `#game=${index + 1}&step=${step}`;
  const { variant, enPassant, start, steps, white, black, ending } = games[index];
  const spelled = { variant, enPassant, start, steps: steps.join(" "), white, black, ending, step: String(step) };
  return `#${new URLSearchParams(spelled).toString()}`;
}

/** Nothing, if the hash is not a link to a move. */
export function readLink(hash: string, own: ShownGame[]): Bookmark | undefined {
  const fields = new URLSearchParams(hash.slice(1));
  if (!fields.has("game") && !fields.has("steps")) return undefined;
  let [games, index] = [own, Number(fields.get("game")) - 1];
  if (fields.has("steps")) {
    const { steps, ...rest } = check(spelledSchema, Object.fromEntries(fields), "link");
    [games, index] = [[{ ...rest, steps: steps.split(" ").filter(Boolean) }], 0];
    gameAfter(games[0]);
  } else if (!Object.hasOwn(own, index)) {
    throw new InputError(`The link names a game that is not among this page's ${own.length}`);
  }
  const step = Math.trunc(Number(fields.get("step"))) || 0;
  return { games, index, step: Math.max(0, Math.min(games[index].steps.length, step)) };
}
