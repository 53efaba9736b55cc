import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { materialLead, moveGain } from "../../core/material.js";
import { Random, type Seed } from "../../core/random.js";
import { check, functionSchema, isList } from "../../core/schema.js";
import { type Game, gamesSchema } from "../../env/game/game.js";
import { batchAgent, seededAgent, type SeededAgent } from "../agent.js";
import { seedKey } from "../baselines/random-and-greedy.js";
import { type Think, valueAsScore, withThinking } from "../thinking.js";
import { DiceRulesOfThumb } from "./dice-rules-of-thumb.js";
import { noRulesOfThumb } from "./rules-of-thumb.js";
import { type Evaluation, Search, type SearchResult } from "./search.js";
import { MAX_SIMULATIONS, type SearchSettings, settingKeys } from "./settings.js";

/** Judges a batch of positions. The games belong to the search: read them, and leave them as they were. */
export type Evaluator = (games: Game[]) => Evaluation[] | Promise<Evaluation[]>;

export interface SearchOptions extends Partial<SearchSettings> {
  seed?: Seed;
  /** Default: material, with a taste for captures. */
  evaluator?: Evaluator;
}

const optionsSchema = v.strictObject({
  ...seedKey,
  ...settingKeys,
  evaluator: v.optional(functionSchema<Evaluator>()),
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

function startSearch(game: Game, settings: SearchSettings, random: Random): Search {
  const usesHints = settings.rulesOfThumb && game.variant === "dice";
  const hints = usesHints ? new DiceRulesOfThumb(game, settings.riskWeight, random) : noRulesOfThumb(random);
  return new Search(game, settings, hints, random);
}

/** Runs the searches side by side, with one call of the evaluator for a leaf from each. */
async function runSearches(searches: Search[], evaluator: Evaluator): Promise<SearchResult[]> {
  for (let waiting = searches; (waiting = waiting.filter((search) => search.advance())).length > 0;) {
    const evaluations = await evaluator(waiting.map((search) => search.game));
    if (!isList(evaluations) || evaluations.length !== waiting.length)
      throw new InputError("An evaluator must give one evaluation for each game");
    waiting.forEach((search, index) => search.evaluated(evaluations[index]));
  }
  return searches.map((search) => search.result());
}

/** Tree search over single moves and chance nodes, from each of the games at once. */
export async function searchGames(games: readonly Game[], options: SearchOptions = {}): Promise<SearchResult[]> {
  const { seed, evaluator = evaluateMaterial, ...settings } = check(optionsSchema, options, "search options");
  const searches = check(gamesSchema, games, "games").map((game, index) =>
    startSearch(game.clone(), settings, new Random(seed, `search ${index}`)),
  );
  return runSearches(searches, evaluator);
}

const FIRST_SIMULATIONS = 16;
/** It bounds the tree's memory. */
const MOST_SIMULATIONS_UNASKED = 1 << 18;

/** The root shares out a budget that it must know beforehand, so this searches again and again with twice as much. */
function thinkingByDoubling(settings: SearchSettings, evaluator: Evaluator, seed: Seed, ownBudget?: number): Think {
  return async (game, { nodes, depth, keepsOwnBudget, shouldStop, report }) => {
    const budget = nodes ?? (keepsOwnBudget ? ownBudget : undefined);
    const last = Math.min(MAX_SIMULATIONS, budget ?? MOST_SIMULATIONS_UNASKED);
    for (let simulations = Math.min(last, FIRST_SIMULATIONS), round = 1, spent = 0; ; round++) {
      const search = startSearch(game.clone(), { ...settings, simulations }, new Random(seed, "thinking"));
      while (search.advance()) {
        if (round > 1 && shouldStop()) return;
        search.evaluated((await evaluator([search.game]))[0]);
      }
      spent += simulations;
      report({ line: search.bestLine(), depth: round, nodes: spent, score: valueAsScore(search.result().value) });
      if (simulations === last || round === depth) return;
      simulations = budget !== undefined && !keepsOwnBudget ? last : Math.min(last, 2 * simulations);
    }
  };
}

/** With an evaluator of the caller's it has `actBatch`, so that many games' leaves are judged in one call. */
export function mctsAgent(options: SearchOptions = {}): SeededAgent<number | Promise<number>> {
  const { seed, ...rest } = check(optionsSchema, options, "options for mcts");
  const choose = async (games: Game[], random: Random): Promise<number[]> =>
    (await searchGames(games, { ...rest, seed: random.below(1 << 30) })).map(({ action }) => action as number);
  const agent = rest.evaluator
    ? batchAgent("mcts", seed, choose)
    : seededAgent("mcts", seed, (random) => async (game) => (await choose([game], random))[0]);
  return withThinking(agent, thinkingByDoubling(rest, rest.evaluator ?? evaluateMaterial, seed, options.simulations));
}
