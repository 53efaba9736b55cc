import { InputError, quote } from "../../core/errors.js";
import type { Game } from "../../env/game/game.js";
import type { MoveJudge } from "../afterstates/judge.js";
import { worthOf as worthOfScore } from "../alpha-beta/scores.js";

// A UCI engine as a judge of moves, through MultiPV.

/** One search for so many best lines, among `only` this move if one is given. The worths are by first move. */
export type Analyse = (
  game: Game,
  lineCount: number,
  only?: string,
) => Promise<{ best: string; worths: Map<string, number> }>;

/** Takes a line of the engine's output. Its own chances of a win, a draw and a loss count before its centipawns, if it gives them. */
export function noteWorth(line: string, worths: Map<string, number>): void {
  const words = line.trim().split(/\s+/);
  if (words[0] !== "info" || words[1] === "string" || !words.includes("pv") || !words.includes("score")) return;
  const after = (name: string, nth = 1): string => words[words.indexOf(name) + nth];
  const move = after("pv");
  // A bound says less than an exact score from an earlier depth.
  if (worths.has(move) && (words.includes("lowerbound") || words.includes("upperbound"))) return;
  const score = Number(after("score", 2));
  const [wins, draws, losses] = [1, 2, 3].map((nth) => Number(after("wdl", nth)));
  const worth =
    after("score") === "mate"
      ? +(score > 0)
      : words.includes("wdl")
        ? (wins + draws / 2) / (wins + draws + losses)
        : worthOfScore(score);
  if (worth >= 0 && worth <= 1) worths.set(move, worth);
}

export function engineJudge(analyse: Analyse, command: string): MoveJudge {
  /** An engine's limit may end its search before every line has a score, or it may have no MultiPV. */
  const worthOf = async (game: Game, move: string, known: Map<string, number>): Promise<number> => {
    const worth = known.get(move) ?? (await analyse(game, 1, move)).worths.get(move);
    if (worth === undefined)
      throw new InputError(
        `The engine ${quote(command)} gave no score for ${move} in ${game.fen()}: a judge needs MultiPV or searchmoves`,
      );
    return worth;
  };
  // An engine takes one search at a time, whoever asks.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => (last = last.then(work, work));
  return {
    valuesOf: (games) =>
      inTurn(async () => {
        const all: number[][] = [];
        for (const game of games) {
          const moves = game.legalActions().map((action) => game.actionToString(action));
          const { worths } = await analyse(game, moves.length);
          const values: number[] = [];
          for (const move of moves) values.push(await worthOf(game, move, worths));
          all.push(values);
        }
        return all;
      }),
    compare: (game, played) =>
      inTurn(async () => {
        const { best, worths } = await analyse(game, 1);
        const move = game.actionToString(played);
        const bestWorth = await worthOf(game, best, worths);
        return {
          best: game.stringToAction(best),
          bestWorth,
          worth: move === best ? bestWorth : await worthOf(game, move, new Map()),
        };
      }),
  };
}
