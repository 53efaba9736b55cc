// Between the games that a search wants judged and the batches that a network reads.
import * as v from "valibot";
import { check } from "../../core/schema.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import { Game } from "../../env/index.js";
import { evaluateByTurns } from "../../agents/afterstates/turn-agent.js";
import type { Evaluation } from "../../agents/search/search.js";
import type { NumbersHook } from "../experiment/hooks.js";
import { judgeOf } from "./judge.js";
import type { Network } from "./network.js";
import type { Batch } from "./passes.js";
import { Positions } from "./positions.js";
import type { Prediction } from "./prediction.js";
import { checkPlanes } from "./reading.js";
import { batchOfGames } from "./sources.js";

export type NetworkEvaluator = (games: Game[]) => Required<Evaluation>[];

const batchSchema = v.custom<Game[]>(
  (input) => Array.isArray(input) && input.every((game) => game instanceof Game),
  "an array of games",
);

/** A run of passes is followed until it is this unlikely, or this long. */
const [NEGLIGIBLE, MOST_PASSES] = [1e-7, 200];

export function toEvaluations(
  { logProbabilities, values }: Prediction,
  { legal: { starts } }: Batch,
): Required<Evaluation>[] {
  return Array.from(values, (value, row) => ({
    value: Math.max(-1, Math.min(1, value)),
    logits: logProbabilities.subarray(starts[row], starts[row + 1]),
  }));
}

/** For games in which a move is due, which is all that a network is trained on. */
export function evaluatorOf(network: Network, planes?: NumbersHook): NetworkEvaluator {
  const { signature } = network;
  if (signature.policyAt < 0) {
    const judge = judgeOf(network, planes);
    return (games) => games.map((game) => evaluateByTurns(game, judge));
  }
  checkPlanes(signature, planes);
  const positions = new Positions(signature.observation);
  return (games) => {
    const batch = batchOfGames(games, positions, { planes });
    return games.length === 0 ? [] : toEvaluations(network.predict(batch), batch);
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

/** For the side to move, where no move is due. All rolls that allow none lead to one position, so the work stays small. */
function valueByRules(start: Game, evaluator: NetworkEvaluator): number {
  let value = 0;
  for (let [game, chance, passes] = [start, 1, 0]; chance > NEGLIGIBLE && passes < MOST_PASSES; passes++) {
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

/** For any games. Before a roll the value is the mean over the 56, and a pass or an end is valued by the rules. */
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
