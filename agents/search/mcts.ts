import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { materialLead, moveGain } from "../../core/material.js";
import { Random, type Seed } from "../../core/random.js";
import { check, numberBetween, wholeNumber } from "../../core/schema.js";
import type { Game } from "../../env/game/game.js";
import { seededAgent, type SeededAgent } from "../agent.js";
import { seedKey } from "../baselines/random-and-greedy.js";
import { type Evaluation, Search, type SearchResult } from "./search.js";

/** Judges a batch of positions. The games belong to the search: read them, and leave them as they were. */
export type Evaluator = (games: Game[]) => Evaluation[] | Promise<Evaluation[]>;

export interface SearchOptions {
  seed?: Seed;
  /** For each move, up to a million. Default 200. */
  simulations?: number;
  /** Default: material, with a taste for captures. */
  evaluator?: Evaluator;
  /** The scale of the Gumbel noise at the root: 1 samples moves as for training, 0 never varies. Default 0.1. */
  noise?: number;
}

export const MAX_SIMULATIONS = 1_000_000;

const optionsSchema = v.strictObject({
  ...seedKey,
  simulations: v.optional(wholeNumber(1, MAX_SIMULATIONS), 200),
  evaluator: v.optional(v.custom<Evaluator>((input) => typeof input === "function", "a function")),
  noise: v.optional(numberBetween(0, 100), 0.1),
});

function evaluateMaterial(games: Game[]): Evaluation[] {
  return games.map((game) => {
    const { state, codec } = game.play;
    const { position } = state;
    const gains = game.legalActions().map((action) => moveGain(position, codec.decode(action, position.turn)));
    // The mover will probably get much of the best capture on offer.
    const lead = materialLead(position, position.turn) + 0.6 * Math.max(...gains);
    return { value: Math.tanh(lead / (state.isDice ? 20 : 8)), logits: gains.map((gain) => 4 * Math.sqrt(gain)) };
  });
}

/** Runs the searches side by side, with one call of the evaluator for a leaf from each. */
export async function runSearches(searches: Search[], evaluator: Evaluator): Promise<SearchResult[]> {
  for (let waiting = searches; (waiting = waiting.filter((search) => search.advance())).length > 0;) {
    const evaluations = await evaluator(waiting.map((search) => search.game));
    if (evaluations.length !== waiting.length)
      throw new InputError("An evaluator must give one evaluation for each game");
    waiting.forEach((search, index) => search.evaluated(evaluations[index]));
  }
  return searches.map((search) => search.result());
}

/** Tree search over single moves and chance nodes, from each of the games at once. */
export async function searchGames(games: readonly Game[], options: SearchOptions = {}): Promise<SearchResult[]> {
  const { seed, simulations, noise, evaluator = evaluateMaterial } = check(optionsSchema, options, "search options");
  const searches = games.map(
    (game, index) => new Search(game.clone(), simulations, noise, new Random(seed, `search ${index}`)),
  );
  return runSearches(searches, evaluator);
}

export function mctsAgent(options: SearchOptions = {}): SeededAgent<number | Promise<number>> {
  const { seed, ...rest } = check(optionsSchema, options, "options for mcts");
  return seededAgent(seed, (random) => async (game) => {
    const [{ action }] = await searchGames([game], { ...rest, seed: random.below(1 << 30) });
    return action ?? game.legalActions()[0];
  });
}
