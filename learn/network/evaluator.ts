// Turns a network, which reads batches, into the function of games that a search calls.
import * as v from "valibot";
import { check } from "../../core/schema.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import { Game } from "../../env/index.js";
import type { Evaluation } from "../../agents/search/search.js";
import type { Batch } from "../compile/batch.js";
import type { NumbersHook } from "./hooks.js";
import { Positions } from "./positions.js";
import type { Prediction } from "./prediction.js";
import { batchOfGames } from "./sources.js";

/** A network that can be asked about positions: on the engine, in TensorFlow.js, in ONNX, or on another thread. */
export interface Evaluator<Answer extends Prediction | Promise<Prediction> = Prediction | Promise<Prediction>> {
  /** The planes that its batches must have. */
  readonly observation: PlaneOptions;
  predict(batch: Batch): Answer;
}

export type NetworkEvaluator = (games: Game[]) => Required<Evaluation>[];
export type EvaluateGames = (games: Game[]) => Required<Evaluation>[] | Promise<Required<Evaluation>[]>;

const batchSchema = v.custom<Game[]>(
  (input) => Array.isArray(input) && input.every((game) => game instanceof Game),
  "an array of games",
);

/** A run of passes is followed until it is this unlikely, or this long. */
const NEGLIGIBLE = 1e-7;
const MOST_PASSES = 200;

function toEvaluations({ logProbabilities, values }: Prediction, { legal: { starts } }: Batch): Required<Evaluation>[] {
  return Array.from(values, (value, row) => ({
    value: Math.max(-1, Math.min(1, value)),
    logits: logProbabilities.subarray(starts[row], starts[row + 1]),
  }));
}

/** The function takes games in which a move is due, which is all that a policy is trained on. */
export function overGames(evaluator: Evaluator<Prediction>, planes?: NumbersHook): NetworkEvaluator;
export function overGames(evaluator: Evaluator, planes?: NumbersHook): EvaluateGames;
export function overGames(evaluator: Evaluator, planes?: NumbersHook): EvaluateGames {
  let positions = new Positions(evaluator.observation);
  return (games) => {
    if (games.length === 0) return [];
    const batch = batchOfGames(games, positions, { planes });
    const answer = evaluator.predict(batch);
    if (!(answer instanceof Promise)) return toEvaluations(answer, batch);
    // The next call may come while this batch is still being read.
    positions = new Positions(evaluator.observation, games.length);
    return answer.then((prediction) => toEvaluations(prediction, batch));
  };
}

function isMoveDue(game: Game): boolean {
  return !game.isChanceNode() && (game.legalActions().at(0) ?? PASS_ACTION) !== PASS_ACTION;
}

function after(game: Game, action: number): Game {
  const copy = game.clone();
  copy.apply(action);
  return copy;
}

/** The value for the side to move, where no move is due. All rolls that allow none lead to one position, so the work stays small. */
function valueByRules(start: Game, evaluator: NetworkEvaluator): number {
  let value = 0;
  for (let game = start, chance = 1, passes = 0; chance > NEGLIGIBLE && passes < MOST_PASSES; passes++) {
    const result = game.result();
    if (result) return value + chance * result.rewards[start.player()];
    if (game.isChanceNode()) {
      const rolled = game
        .chanceOutcomes()
        .map(({ action, probability }) => ({ game: after(game, action), probability }));
      const [moving, stuck] = [true, false].map((isDue) => rolled.filter((one) => isMoveDue(one.game) === isDue));
      const weight = game.player() === start.player() ? chance : -chance;
      evaluator(moving.map((one) => one.game)).forEach(
        (one, nth) => (value += weight * moving[nth].probability * one.value),
      );
      if (stuck.length === 0) break;
      chance *= stuck.reduce((sum, { probability }) => sum + probability, 0);
      game = stuck[0].game;
    }
    game = after(game, PASS_ACTION);
  }
  return value;
}

/** Extends an evaluator to any game. Before a roll the value is the mean over the 56, and a pass or an end is valued by the rules. */
export function forAnyGame(evaluator: NetworkEvaluator): NetworkEvaluator {
  return (games) => {
    const isDue = check(batchSchema, games, "games").map(isMoveDue);
    const judged = evaluator(games.filter((_, nth) => isDue[nth])).reverse();
    return games.map((game, nth) => {
      if (isDue[nth]) return judged.pop() as Required<Evaluation>;
      const odds = game.isChanceNode()
        ? game.chanceOutcomes().map(({ probability }) => probability)
        : game.legalActions().map(() => 1);
      return {
        value: Math.max(-1, Math.min(1, valueByRules(game, evaluator))),
        logits: Float32Array.from(odds, Math.log),
      };
    });
  };
}
