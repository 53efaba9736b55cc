import { drawRoll } from "../../core/dice.js";
import { matingMoves } from "../../core/mates.js";
import type { Random } from "../../core/random.js";
import type { Game } from "../../env/game/game.js";

/** All that the tree search may be told about one game beyond its rules. Each method speaks of where the game stands. */
export interface RulesOfThumb {
  /** Actions that are sure to win, so that no search is needed. */
  winningActions(isRoot: boolean): number[];
  /** Before a roll: the exact chance of a roll that wins outright. The search then leaves those out. */
  settleRolls(markWinner: (roll: number) => void): number;
  /** Which of the 56 rolls a chance node tries, on its `draw`-th try. */
  nextRoll(draw: number): number;
  /** Improves on an evaluator's judgement of a leaf below the root: on the priors in place, and returns the value. */
  refine(actions: readonly number[], priors: Float64Array, value: number): number;
  /** Whether the root's player is still choosing. No simulation ends there, and a move is worth its best sequel. */
  isInRootTurn(): boolean;
}

/** With these, the search is the published algorithm and no more. */
export function noRulesOfThumb(random: Random): RulesOfThumb {
  return {
    winningActions: () => [],
    settleRolls: () => 0,
    nextRoll: () => drawRoll(random),
    refine: (_, __, value) => value,
    isInRootTurn: () => false,
  };
}

/** Standard chess. The root always looks for a mate in one, which no budget may miss. */
export function lookingForMates(game: Game, isEverywhere: boolean, random: Random): RulesOfThumb {
  const { state, codec } = game.play;
  const { position } = state;
  return {
    ...noRulesOfThumb(random),
    winningActions: (isRoot) =>
      isRoot || isEverywhere
        ? matingMoves(position, state.legalMoves()).map((move) => codec.encode(move, position.turn))
        : [],
  };
}
