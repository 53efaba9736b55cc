import * as v from "valibot";
import { Random, type Seed } from "../../core/random.js";
import { check, wholeNumber } from "../../core/schema.js";
import { seededAgent, type SeededAgent } from "../agent.js";
import { madeOf } from "../contents.js";
import { type Think, withThinking } from "../thinking.js";
import { searchStandardMove } from "./alpha-beta.js";
import { Budget } from "./budget.js";
import { searchDiceTurn } from "./dice-search.js";
import { seedKey } from "./random-and-greedy.js";
import { followPlans } from "./whole-turns.js";

export interface ExpectimaxOptions {
  seed?: Seed;
  /** For each turn. The same nodes give the same moves. */
  nodes?: number;
  /** Milliseconds for each turn. */
  time?: number;
}

// Each keeps the mean turn within about 10 ms.
const DEFAULT_DICE_NODES = 150_000;
const DEFAULT_STANDARD_NODES = 8000;

const optionsSchema = v.strictObject({
  ...seedKey,
  nodes: v.optional(wholeNumber(1)),
  time: v.optional(wholeNumber(1)),
});

/** Whole turns against the opponent's weighted rolls in Dice Chess, and alpha-beta in standard chess. */
export function expectimaxAgent(options: ExpectimaxOptions = {}): SeededAgent {
  const { seed, nodes, time } = check(optionsSchema, options, "options for expectimax");
  const budget = (defaultNodes: number): Budget =>
    new Budget(nodes ?? (time ? Infinity : defaultNodes), time ?? Infinity);
  const think: Think = ({ play: { state, codec } }, limits) => {
    const own = limits.keepsOwnBudget ? { nodes, time } : {};
    const allowed = new Budget(limits.nodes ?? own.nodes ?? Infinity, own.time ?? Infinity, limits.shouldStop);
    const { turn } = state.position;
    searchStandardMove(state, allowed, new Random(seed, "thinking"), {
      maxDepth: limits.depth ?? 2 * (limits.mate ?? Infinity),
      lineCount: limits.lineCount,
      isCandidate: (move) => limits.actions.includes(codec.encode(move, turn)),
      onLine: (moves, depth, score, rank) =>
        limits.report({
          line: moves.map((move, ply) => codec.encode(move, turn ^ (ply & 1))),
          depth,
          score,
          rank,
          nodes: allowed.spent,
        }),
    });
  };
  const agent = seededAgent("expectimax", seed, (random) =>
    followPlans((state) =>
      state.isDice
        ? searchDiceTurn(state, budget(DEFAULT_DICE_NODES), random)
        : [searchStandardMove(state, budget(DEFAULT_STANDARD_NODES), random)],
    ),
  );
  madeOf(Reflect.get(agent, "act"), "expectimax", nodes, time);
  return withThinking(agent, think);
}
