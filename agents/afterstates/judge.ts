import { THROW_COUNT } from "../../core/dice.js";
import { InputError } from "../../core/errors.js";
import { recallWinningThrows } from "../../core/king-capture.js";
import type { Position } from "../../core/position.js";
import type { TurnList } from "../../core/turns.js";
import type { Game } from "../../env/game/game.js";
import { newAbility } from "../ability.js";

/** It plays some afterstates in turn, and shows each to `look`, which must not keep it. */
export type EachAfterstate = (look: (game: Game, position: Position) => void) => void;

/**
 * What a network says of afterstates. A value is from -1 to 1 for the side that is about to roll, given that its roll
 * does not take the king. That chance is known exactly, so no network need learn it.
 */
export interface Judge {
  /** A quick value for the end of each turn, by which most are spared a closer look. It is good until the next call. */
  guess?: (forEach: EachAfterstate, position: Position, turns: TurnList) => Float32Array;
  values: (forEach: EachAfterstate) => Float32Array;
}

type Valuer = (games: Game[]) => { value: number }[];

/** From a policy-value network. `overRolls` gives its mean over the 56 rolls, and `atOnce` its value with no dice at all. */
export function judgeByRolls(overRolls: Valuer, atOnce: Valuer): Judge {
  return {
    guess(forEach) {
      const games: Game[] = [];
      forEach((game) => games.push(game.withoutTurnLimit()));
      return Float32Array.from(atOnce(games), ({ value }) => value);
    },
    values(forEach) {
      const values: number[] = [];
      forEach((game, position) => {
        const risk = recallWinningThrows(position) / THROW_COUNT;
        values.push(risk < 1 ? (overRolls([game.withoutTurnLimit()])[0].value - risk) / (1 - risk) : 1);
      });
      return Float32Array.from(values);
    },
  };
}

/** The best action of a position, and the worths of that and of another. */
export interface MoveComparison {
  best: number;
  bestWorth: number;
  worth: number;
}

/** What a network or an engine says of the moves of standard chess, in games that go on. */
export interface MoveJudge {
  /** For each game, the worth of each legal action in order: the mover's expected score after it, from 0 to 1. */
  valuesOf(games: Game[]): number[][] | Promise<number[][]>;
  /** A judge that can spend its whole budget on the best action and the one played has this too. */
  compare?(game: Game, played: number): MoveComparison | Promise<MoveComparison>;
}

export interface Judging {
  /** For Dice Chess, with the depth that the agent plays at. */
  turns?: { judge: Judge; depth: number };
  /** For standard chess. */
  moves?: () => MoveJudge;
}

/** Agents that are networks or engines can judge. */
export const { give: withJudge, of: judgingOf } = newAbility<Judging>();

export function turnJudgeOf({ turns }: Judging): NonNullable<Judging["turns"]> {
  if (!turns) throw new InputError("This judge is for standard chess: for Dice Chess, give expert or net:DIR");
  return turns;
}

export function moveJudgeOf({ moves }: Judging): MoveJudge {
  if (!moves) throw new InputError("This judge is for Dice Chess, and not standard chess");
  return moves();
}
