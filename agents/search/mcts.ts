import * as v from "valibot";
import { materialLead, moveGain } from "../../core/material.js";
import { Random, type Seed } from "../../core/random.js";
import { check, functionSchema } from "../../core/schema.js";
import { type Game, gamesSchema } from "../../env/game/game.js";
import { batchAgent, seededAgent, type SeededAgent } from "../agent.js";
import { seedKey } from "../baselines/random-and-greedy.js";
import { madeOf } from "../contents.js";
import { pliesAsScore, type Think, valueAsScore, withThinking } from "../thinking.js";
import type { Evaluation, SearchResult } from "./search.js";
import { type Evaluator, Searcher, startSearch } from "./searcher.js";
import { MAX_SIMULATIONS, type SearchSettings, settingKeys } from "./settings.js";

export interface SearchOptions extends Partial<SearchSettings> {
  seed?: Seed;
  /** Judges the leaves. The default counts material, and tries captures first. */
  evaluator?: Evaluator;
}

const optionsSchema = v.strictObject({
  ...seedKey,
  ...settingKeys,
  evaluator: v.optional(functionSchema<Evaluator>()),
});

export function evaluateMaterial(games: Game[]): Evaluation[] {
  return games.map((game) => {
    const { state, codec } = game.play;
    const { position } = state;
    const actions = game.legalActions();
    const logits = new Array<number>(actions.length);
    let mostGain = 0;
    for (let index = 0; index < actions.length; index++) {
      const gain = moveGain(position, codec.decode(actions[index], position.turn));
      mostGain = Math.max(mostGain, gain);
      logits[index] = 4 * Math.sqrt(gain);
    }
    // The mover will probably get much of the best capture on offer.
    const lead = materialLead(position, position.turn) + 0.6 * mostGain;
    return { value: Math.tanh(lead / (state.isDice ? 20 : 8)), logits };
  });
}

/** Tree search over single moves and chance nodes, from each of the games at once. */
export async function searchGames(games: readonly Game[], options: SearchOptions = {}): Promise<SearchResult[]> {
  const { seed, evaluator = evaluateMaterial, ...settings } = check(optionsSchema, options, "search options");
  return new Searcher(settings, evaluator).search(check(gamesSchema, games, "games"), seed);
}

const FIRST_SIMULATIONS = 16;
/** It bounds the tree's memory. */
const MOST_SIMULATIONS_UNASKED = 1 << 18;
/** A mate in one more move takes about sixteen times the simulations. */
const ROUNDS_FOR_MOVE_TO_MATE = 4;

/** The root shares out a budget that it must know beforehand, so this searches again and again with twice as much. */
function thinkingByDoubling(settings: SearchSettings, evaluator: Evaluator, seed: Seed, ownBudget?: number): Think {
  return async (game, { nodes, depth, mate, actions, lineCount, keepsOwnBudget, shouldStop, report }) => {
    const budget = nodes ?? (keepsOwnBudget ? ownBudget : undefined);
    const last = Math.min(MAX_SIMULATIONS, budget ?? MOST_SIMULATIONS_UNASKED);
    const lastRound = depth ?? (mate && ROUNDS_FOR_MOVE_TO_MATE * mate);
    for (let simulations = Math.min(last, FIRST_SIMULATIONS), round = 1, spent = 0; ; round++) {
      let [left, areAllProven] = [actions, true];
      for (let rank = 1; rank <= lineCount; rank++) {
        const random = new Random(seed, "thinking");
        const search = startSearch(game.clone(), { ...settings, simulations }, random, undefined, left);
        while (search.advance()) {
          if ((round > 1 || rank > 1) && shouldStop()) return;
          search.evaluated((await evaluator([search.game]))[0]);
        }
        const [line, plies] = [search.bestLine(), search.provenLength()];
        spent += Math.min(simulations, search.tree.visits[0]);
        const score = plies === 0 ? valueAsScore(search.result().value) : pliesAsScore(plies);
        report({ line, depth: round, nodes: spent, score, rank });
        areAllProven &&= plies !== 0 && plies < 2 * (mate ?? Infinity);
        left = left.filter((action) => action !== line[0]);
      }
      if (areAllProven || simulations === last || round === lastRound) return;
      simulations = budget !== undefined && !keepsOwnBudget ? last : Math.min(last, 2 * simulations);
    }
  };
}

/** With an evaluator of the caller's it has `actBatch`, so that many games' leaves are judged in one call. */
export function mctsAgent(options: SearchOptions = {}): SeededAgent<number | Promise<number>> {
  const { seed, evaluator = evaluateMaterial, ...settings } = check(optionsSchema, options, "options for mcts");
  const begin = (random: Random): ((games: Game[]) => Promise<number[]>) => {
    const searcher = new Searcher(settings, evaluator);
    return async (games) => (await searcher.search(games, random.below(1 << 30))).map(({ action }) => action as number);
  };
  const agent = options.evaluator
    ? batchAgent("mcts", seed, begin)
    : seededAgent("mcts", seed, (random) => {
        const choose = begin(random);
        return async (game) => (await choose([game]))[0];
      });
  madeOf(Reflect.get(agent, "act"), "mcts", settings, options.evaluator);
  return withThinking(agent, thinkingByDoubling(settings, evaluator, seed, options.simulations));
}
