import { THROW_COUNT } from "../../core/dice.js";
import { parseFen } from "../../core/fen.js";
import { countWinningThrows } from "../../core/king-capture.js";
import type { Game } from "../../env/index.js";
import { winsThisTurn } from "../../agents/baselines/whole-turns.js";

/**
 * For White's king and Black's, the chance that it falls. Against the side to move, that is in this turn, so with the
 * dice rolled it is 0 or 1. Against the other side, it is in its next turn, if the pieces stayed where they are.
 */
export function kingRisks(game: Game, enPassant: string): number[] {
  const position = parseFen(game.fen(), "dice");
  position.adjacentOnly = enPassant === "adjacent";
  return [1, 0].map((taker) => {
    if (taker === game.player() && !game.isChanceNode()) return Number(winsThisTurn(game));
    position.turn = taker;
    return countWinningThrows(position) / THROW_COUNT;
  });
}
