import * as v from "valibot";
import { THROW_COUNT } from "../../core/dice.js";
import { InputError } from "../../core/errors.js";
import { canWinWith, countWinningThrows } from "../../core/king-capture.js";
import { check } from "../../core/schema.js";
import { forEachTurn } from "../../core/turns.js";
import { formatTurn } from "../../core/uci.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { GameOptions } from "../options.js";
import { Game } from "./game.js";

const dfenSchema = v.string();

/** Every legal whole turn of a rolled position, as UCI moves. It is empty when the roll must be passed. */
export function legalTurns(dfen: string, options: Pick<GameOptions, "enPassant"> = {}): string[][] {
  const game = Game.fromFen(check(dfenSchema, dfen, "DFEN"), options);
  if (game.isChanceNode())
    throw new InputError("legalTurns needs a rolled position, and this DFEN's dice field is empty");
  const { state, codec } = game.play;
  const { position } = state;
  const turns: { order: number; moves: readonly number[] }[] = [];
  const note = (moves: readonly number[]): true => {
    const actions = [0, 1, 2].map((nth) => (nth < moves.length ? codec.encode(moves[nth], position.turn) : 0));
    turns.push({ order: actions.reduce((order, action) => order * ACTION_COUNT + action), moves });
    return true;
  };
  if (!game.result() && !state.mustPass()) forEachTurn(state, note, false);
  return turns.sort((a, b) => a.order - b.order).map(({ moves }) => formatTurn(position, moves));
}

/** The exact chance that the side to move can take the king this turn: 0 or 1 once the dice are rolled, 0 after the end. */
export function kingCaptureChance(dfen: string): number {
  const game = Game.fromFen(check(dfenSchema, dfen, "DFEN"));
  const { position } = game.play.state;
  if (game.result()) return 0;
  return game.isChanceNode() ? countWinningThrows(position) / THROW_COUNT : Number(canWinWith(position, position.dice));
}
