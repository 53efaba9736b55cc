import * as v from "valibot";
import { MAX_DEPTH } from "../../../agents/afterstates/best-turns.js";
import { numberBetween, wholeNumber } from "../../../core/schema.js";
import type { Algorithm } from "../algorithm.js";
import { option, PLAY_OPTIONS, REPLAY_OPTIONS, type ReplayConfig, type Values } from "../options.js";

export const TD_OPTIONS = {
  /** TD: the share of turns that explore. In Dice Chess they are drawn from the best eight, and in standard chess from all. */
  epsilon: option(numberBetween(0, 1), 0.04, { earlier: 0.04 }),
  /** TD: 2 takes each target from all 56 rolls, and not from the one that fell. Games then teach more, and take far longer. */
  depth: option(wholeNumber(1, MAX_DEPTH), 1, { earlier: 1 }),
  /** TD in standard chess: an actor's search goes no deeper once it has visited this many nodes. */
  nodes: option(wholeNumber(1, 10_000_000), 60, { earlier: 60 }),
  /** TD in standard chess: the replay buffer keeps only so many positions for each move so far, since early games are far worse than later ones. */
  replayShare: option(numberBetween(0, 1), 0.08, { earlier: 0.08 }),
};

export type TdConfig = ReplayConfig & Values<typeof TD_OPTIONS>;

export const TD: Algorithm<TdConfig> = {
  summary: "the worth of positions, for a search",
  example: "--minutes 5",
  options: { ...PLAY_OPTIONS, ...REPLAY_OPTIONS, ...TD_OPTIONS },
  needs: "value",
  network: "pairs",
  standardNetwork: "nnue",
  presets: {
    all: { learningRate: 0.0012, batchSize: 512, epochs: 1, lambda: 0.7, weightDecay: 0.05, evalEvery: 500_000 },
    // Games are far slower at depth 2, so jobs are smaller and each position is used more often.
    pairs: ({ depth }) => (depth === 2 ? { gamesPerJob: 16, epochs: 4, batchSize: 128 } : { gamesPerJob: 128 }),
    nnue: {
      learningRate: 0.002,
      batchSize: 1024,
      epochs: 3,
      lambda: 0.85,
      epsilon: 0.01,
      weightDecay: 0.1,
      gamesPerJob: 32,
      replaySize: 1_000_000,
      evalEvery: 2_000_000,
      // The usual opponents lose every game within seconds.
      evalAgainst: ["random", "greedy", "expectimax:nodes=500"],
      evalGames: 40,
    },
    // Every afterstate of a roll goes through a user's model, so it plays far fewer games.
    other: { learningRate: 0.002, gamesPerJob: 8, batchSize: 128, epochs: 8, replaySize: 20_000, evalEvery: 100_000 },
  },
  jobKeys: {
    td: v.object({
      epsilon: TD_OPTIONS.epsilon.schema,
      depth: TD_OPTIONS.depth.schema,
      nodes: v.optional(TD_OPTIONS.nodes.schema),
    }),
  },
};
