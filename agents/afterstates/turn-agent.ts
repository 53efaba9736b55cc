import type { Game } from "../../env/game/game.js";
import { seededAgent, type SeededAgent } from "../agent.js";
import type { Searching } from "../alpha-beta/searching.js";
import { followPlans } from "../baselines/whole-turns.js";
import type { Evaluation } from "../search/search.js";
import { withThinking } from "../thinking.js";
import { bestTurns, chooseTurn, type Filter } from "./best-turns.js";
import type { Judge } from "./judge.js";

const FOR_POLICY: Filter = { count: 24, margin: 0.15 };
/** A move whose best turn is worth this much less is e times less likely. */
const POLICY_SCALE = 0.02;

type Player = Pick<Searching, "reset" | "bestMove" | "think">;

/** It plays the turn whose afterstate is worth most: in Dice Chess by the judge, and in standard chess by the search. */
export function turnAgent(name: string, judge: Judge, depth: number, searching: () => Player): SeededAgent {
  let games = 0;
  let searchedGame = -1;
  // A new game must not find what was left in the hash table by the last.
  const ready = (): Player => {
    if (searchedGame !== games) searching().reset();
    searchedGame = games;
    return searching();
  };
  const agent = seededAgent(name, 0, () => {
    games++;
    return followPlans(({ isDice }, game) => (isDice ? chooseTurn(game, judge, depth) : [ready().bestMove(game)]));
  });
  return withThinking(agent, (game, limits) => ready().think(game, limits));
}

/** The worths of the legal actions, in a policy-value network's terms. */
export function evaluationOfWorths(worths: readonly number[]): Required<Evaluation> {
  const best = Math.max(...worths);
  const total = worths.reduce((sum, worth) => sum + Math.exp((worth - best) / POLICY_SCALE), 0);
  return {
    value: 2 * best - 1,
    logits: Float32Array.from(worths, (worth) => (worth - best) / POLICY_SCALE - Math.log(total)),
  };
}

/** For a game of Dice Chess in which a move is due: each move counts as the best turn that it begins. */
export function evaluateByTurns(game: Game, judge: Judge): Required<Evaluation> {
  const turns = bestTurns(game, judge, 1, FOR_POLICY);
  const least = turns[0].worth - FOR_POLICY.margin;
  return evaluationOfWorths(
    game.legalActions().map((action) => turns.find(({ actions }) => actions[0] === action)?.worth ?? least),
  );
}
