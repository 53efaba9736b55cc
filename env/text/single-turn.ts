import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { type Game, gameSchema } from "../game/game.js";
import { gameKeys } from "../options.js";
import { checkIdFits, presetOf, promptKeys, promptOptionsOf, type TextEnvId, type TextEnvOptions } from "./options.js";
import { introduction, situation, type PromptOptions } from "./prompts.js";
import { actionInReply, checkReply, type Reading } from "./read-reply.js";

// One prompt and one reply for a position, with no game kept between them.

export interface TextPromptOptions extends Omit<TextEnvOptions, "enPassant" | "shareReplies"> {
  /** The text game whose wording it takes. With none, the board and the valid moves are both shown. */
  id?: TextEnvId;
}

const optionsSchema = v.strictObject({ id: v.optional(v.string()), ...promptKeys, maxTurns: gameKeys.maxTurns });

function optionsFor(game: Game, options: TextPromptOptions): PromptOptions & { maxTurns: number } {
  const { play } = check(gameSchema, game, "game");
  const { id, ...given } = check(optionsSchema, options, "options");
  if (game.result()) throw new InputError("The game is over, so no move is due");
  if (game.isChanceNode()) throw new InputError("Before the roll no move is due, so roll first");
  if (id !== undefined) checkIdFits(id, game.variant);
  const preset = id === undefined ? { isOpen: true, showValid: true, maxTurns: play.config.maxTurns } : presetOf(id);
  return { ...promptOptionsOf(preset, given), maxTurns: given.maxTurns ?? preset.maxTurns };
}

/** All that the mover would read in a text game that began from this position, as one prompt. */
export function textPrompt(game: Game, options: TextPromptOptions = {}): string {
  const { maxTurns, ...shown } = optionsFor(game, options);
  const { config, state } = game.play;
  return `${introduction(game.player(), { ...config, maxTurns }, state.position, shown)}\n${situation(state, shown)}`;
}

/** The legal action that a reply plays in this position, or the problem with it. It reads as the text game does, and changes nothing. */
export function readReply(game: Game, text: string, options: TextPromptOptions = {}): Reading {
  const reading = optionsFor(game, options);
  checkReply(text);
  return actionInReply(game.play, text, reading);
}
