// A link to a move names one of the page's own games by its number, and spells any other out.
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { EN_PASSANT_RULES, VARIANTS } from "../../core/types.js";
import { gameAfter } from "../../formats/played-game.js";
import type { ShownGame } from "../site.js";

const spelledSchema = v.object({
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  start: v.string(),
  steps: v.string(),
  white: v.string(),
  black: v.string(),
  ending: v.string(),
});

export function spelledLink(game: Omit<ShownGame, "number">, step: number): string {
  const { variant, enPassant, start, steps, white, black, ending } = game;
  const spelled = { variant, enPassant, start, steps: steps.join(" "), white, black, ending, step: String(step) };
  return `#${new URLSearchParams(spelled).toString()}`;
}

export function linkTo(game: ShownGame, step: number, isOwn: boolean): string {
  return isOwn ? `#game=${game.number}&step=${step}` : spelledLink(game, step);
}

export function isLink(hash: string): boolean {
  return /[#&](game|steps)=/.test(hash);
}

/** `games` are the page's own, or else the one that the link spells out. */
export function readLink(hash: string, own: ShownGame[]): { games: ShownGame[]; index: number; step: number } {
  const fields = new URLSearchParams(hash.slice(1));
  let games = own;
  let index = own.findIndex(({ number }) => number === Number(fields.get("game")));
  if (fields.has("steps")) {
    const { steps, ...rest } = check(spelledSchema, Object.fromEntries(fields), "link");
    games = [{ ...rest, number: 1, steps: steps.split(" ").filter(Boolean) }];
    index = 0;
    gameAfter(games[0]);
  } else if (index < 0) {
    throw new InputError(`The link names a game that is not among this page's ${own.length}`);
  }
  const step = Math.trunc(Number(fields.get("step"))) || 0;
  return { games, index, step: Math.max(0, Math.min(games[index].steps.length, step)) };
}
