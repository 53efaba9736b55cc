import { InputError } from "../../core/errors.js";
import type { Game } from "../../env/game/game.js";
import { seededAgent, type SeededAgent } from "../agent.js";
import { followPlans } from "../baselines/whole-turns.js";
import type { Evaluation } from "../search/search.js";
import { bestTurns, chooseTurn, type Filter } from "./best-turns.js";
import type { Judge } from "./judge.js";

const FOR_POLICY: Filter = { count: 24, margin: 0.15 };
/** A move whose best turn is worth this much less is e times less likely. */
const POLICY_SCALE = 0.02;

export function checkDiceChess(variant: string, who: string): void {
  if (variant !== "dice") throw new InputError(`${who} judges whole turns of Dice Chess, and not standard chess`);
}

/** It plays the turn whose afterstate is worth most. */
export function turnAgent(name: string, judge: Judge, depth: number): SeededAgent {
  return seededAgent(name, 0, () =>
    followPlans(({ rules }, game) => {
      checkDiceChess(rules.variant, `The agent ${name}`);
      return chooseTurn(game, judge, depth);
    }),
  );
}

/** In a policy-value network's terms, for a game in which a move is due: each move counts as the best turn that it begins. */
export function evaluateByTurns(game: Game, judge: Judge): Required<Evaluation> {
  checkDiceChess(game.variant, "A network with a value alone");
  const turns = bestTurns(game, judge, 1, FOR_POLICY);
  const [{ worth: best }] = turns;
  const odds = game.legalActions().map((action) => {
    const worth = turns.find(({ actions }) => actions[0] === action)?.worth ?? best - FOR_POLICY.margin;
    return Math.exp((worth - best) / POLICY_SCALE);
  });
  const total = odds.reduce((sum, one) => sum + one);
  return { value: 2 * best - 1, logits: Float32Array.from(odds, (one) => Math.log(one / total)) };
}
