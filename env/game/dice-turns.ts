import * as v from "valibot";
import { THROW_COUNT } from "../../core/dice.js";
import { InputError } from "../../core/errors.js";
import { canWinWith, countWinningThrows } from "../../core/king-capture.js";
import { check } from "../../core/schema.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import type { GameOptions } from "../options.js";
import { Game } from "./game.js";

const dfenSchema = v.string();

/** Every legal whole turn of a rolled position, as UCI moves. It is empty when the roll must be passed. */
export function legalTurns(dfen: string, options: Pick<GameOptions, "enPassant"> = {}): string[][] {
  const game = Game.fromFen(check(dfenSchema, dfen, "DFEN"), options);
  if (game.isChanceNode())
    throw new InputError("legalTurns needs a rolled position, and this DFEN's dice field is empty");
  const turns: string[][] = [];
  const extend = (turn: string[]): void => {
    for (const action of game.legalActions()) {
      if (action === PASS_ACTION) return;
      const longer = [...turn, game.actionToString(action)];
      game.play.advance(action);
      if (game.play.state.owed === 0 || game.result()) turns.push(longer);
      else extend(longer);
      game.undo();
    }
  };
  extend([]);
  return turns;
}

/** The exact chance that the side to move can take the king this turn: 0 or 1 once the dice are rolled, 0 after the end. */
export function kingCaptureChance(dfen: string): number {
  const game = Game.fromFen(check(dfenSchema, dfen, "DFEN"));
  const { position } = game.play.state;
  if (game.result()) return 0;
  return game.isChanceNode() ? countWinningThrows(position) / THROW_COUNT : Number(canWinWith(position, position.dice));
}
