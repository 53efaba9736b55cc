// Between the games that a search wants judged and the batches that a network reads.
import * as v from "valibot";
import { check } from "../../core/schema.js";
import { Game } from "../../env/index.js";
import type { Evaluation } from "../../agents/search/search.js";
import type { Network, Prediction } from "./network.js";
import type { Batch } from "./passes.js";
import { Positions } from "./positions.js";

export type NetworkEvaluator = (games: Game[]) => Required<Evaluation>[];

const batchSchema = v.custom<Game[]>(
  (input) => Array.isArray(input) && input.every((game) => game instanceof Game),
  "an array of games",
);

/** The batch is a view, which is good until `positions` is used again. */
export function batchOf(games: Game[], positions: Positions): Batch {
  positions.clear();
  for (const game of check(batchSchema, games, "games")) positions.addGame(game);
  return positions.view();
}

export function toEvaluations(
  { logProbabilities, values }: Prediction,
  { legal: { starts } }: Batch,
): Required<Evaluation>[] {
  return Array.from(values, (value, row) => ({
    value: Math.max(-1, Math.min(1, value)),
    logits: logProbabilities.subarray(starts[row], starts[row + 1]),
  }));
}

export function evaluatorOf(network: Network): NetworkEvaluator {
  const positions = new Positions(network.signature.observation);
  return (games) => {
    const batch = batchOf(games, positions);
    return games.length === 0 ? [] : toEvaluations(network.predict(batch), batch);
  };
}
