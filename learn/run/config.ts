// It imports no TensorFlow.js, so that the command line can describe and check training without loading that.
import * as v from "valibot";
import type { Seed } from "../../core/random.js";
import { numberBetween, pathSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import { EN_PASSANT_RULES, type EnPassantRule, type Variant, VARIANTS } from "../../core/types.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationKeys } from "../../env/options.js";
import { DEFAULT_SHUFFLE_BUFFER, shuffleBufferSchema } from "../../formats/batches/shuffle-buffer.js";
import { pickTuning, searchSettings, type SearchTuning, tuningKeys } from "../../agents/search/settings.js";

export const BACKENDS = ["auto", "node", "wasm", "cpu"] as const;
export type BackendChoice = (typeof BACKENDS)[number];

export const ALGORITHMS = ["ppo", "alphazero", "imitate", "td"] as const;
export const NETWORKS = ["board", "resnet", "small", "pairs"] as const;

/** They are stored in the run's config.json, which must stay within the limit of a file that is read whole. */
export const MAX_TRAINING_FENS = 500_000;

/** All that decides what a run learns. It is stored in the run's folder, and can't change on resuming. The search's settings are AlphaZero's. */
export interface TrainConfig extends ObservationOptions, Partial<SearchTuning> {
  algorithm: (typeof ALGORITHMS)[number];
  variant: Variant;
  enPassant: EnPassantRule;
  /** Which model to build. For a model that is given, the kind whose defaults it gets. */
  network: (typeof NETWORKS)[number];
  seed: Seed;
  /** Self-play games are cut off after this many turns. */
  maxTurns: number;
  /** Where self-play games start. Empty means the usual start. */
  fens: string[];
  /** Adam's, at the start. It falls in a straight line to a twentieth at the goal. */
  learningRate: number;
  /** Positions in each gradient step. */
  batchSize: number;
  /** How often each position is trained on: exactly in PPO, and on average in AlphaZero and TD. */
  epochs: number;
  /** The weight of the value loss beside the policy's. */
  valueWeight: number;
  /** Gradients are scaled down to this norm. */
  maxGradientNorm: number;
  /** Each step shrinks the kernels by this times the learning rate, as in AdamW. */
  weightDecay?: number;
  /** How far value targets look ahead: 1 uses the result alone, and 0 the next estimate alone. */
  lambda: number;
  /** Moves between evaluations. There is one at the end too. */
  evalEvery: number;
  /** An evaluation's games against each opponent. 0 turns evaluation off. */
  evalGames: number;
  /** The agents that evaluations play. Default: `random` and `greedy`. It may change on resuming. */
  evalAgainst?: string[];
  /** How many earlier networks the run keeps. Default: 10, or fewer if they would pass 250 MB. It may change on resuming. */
  keep?: number;

  /** The pieces that the learner's work is cut into, which is also the most threads that can share it. */
  parts?: number;

  /** PPO: games played at once. */
  numEnvs: number;
  /** PPO: steps of each game between updates. */
  rolloutLength: number;
  /** PPO: the discount for each move. */
  gamma: number;
  /** PPO: how far a move's probability ratio may stray from 1. */
  clip: number;
  /** PPO: the weight of the entropy bonus. */
  entropyWeight: number;
  /** PPO: multiplies game results. */
  rewardScale: number;
  /** PPO: the share of the games against each, by weight: `self`, `past` for the earlier networks, or an agent's name. */
  opponents?: Record<string, number>;

  /** AlphaZero: simulations for each move. */
  simulations: number;
  /** AlphaZero and TD: games in each job. In AlphaZero their leaves share a batch. */
  gamesPerJob: number;
  /** AlphaZero and TD: jobs handed out at once. It needs to be about twice the number of actors. */
  jobsInFlight: number;
  /** AlphaZero and TD: the positions that the replay buffer holds. */
  replaySize: number;
  /** TD: the share of turns that are drawn from the best eight. */
  epsilon?: number;
  /** TD: 2 takes each target from all 56 rolls, and not from the one that fell. Games then teach more, and take far longer. */
  depth?: number;

  /** Imitation: files or folders of PGN, records or self-play data. */
  data?: string[];
  /** Imitation: the share of games that is never trained on. */
  holdOut?: number;
  /** Imitation: how many positions are mixed at a time. */
  shuffleBuffer?: number;
}

/** Self-play needs more noise than play does. */
export const SELF_PLAY_TUNING = pickTuning(searchSettings({ noise: 1 })) as SearchTuning;

/** The settings that earlier releases' runs lack, with what they mean there. */
export const LATER_DEFAULTS = {
  weightDecay: 0,
  parts: 1,
  epsilon: 0.04,
  depth: 1,
  data: [] as string[],
  holdOut: 0.05,
  shuffleBuffer: DEFAULT_SHUFFLE_BUFFER,
  evalAgainst: ["random", "greedy"],
  opponents: { self: 1 } as Record<string, number>,
  ...SELF_PLAY_TUNING,
};
export type RunConfig = TrainConfig & typeof LATER_DEFAULTS;

/** The settings that not every algorithm reads. */
export const SETTINGS_OF: Record<TrainConfig["algorithm"], string[]> = {
  ppo: ["fens", "epochs", "lambda", "numEnvs", "rolloutLength", "gamma", "clip", "entropyWeight", "rewardScale"],
  imitate: ["data", "holdOut", "shuffleBuffer"],
  td: ["fens", "epochs", "lambda", "epsilon", "depth", "gamesPerJob", "jobsInFlight", "replaySize"],
  alphazero: [
    "fens",
    "epochs",
    "lambda",
    "simulations",
    "gamesPerJob",
    "jobsInFlight",
    "replaySize",
    ...Object.keys(tuningKeys),
  ],
};

export const configKeys = {
  ...observationKeys,
  algorithm: v.picklist(ALGORITHMS),
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  network: v.picklist(NETWORKS),
  seed: seedSchema,
  maxTurns: wholeNumber(1, 5000),
  fens: v.array(v.string()),
  learningRate: numberBetween(0, 1),
  batchSize: wholeNumber(1, 16_384),
  epochs: wholeNumber(1, 100),
  valueWeight: numberBetween(0, 100),
  maxGradientNorm: numberBetween(1e-6, 1e6),
  weightDecay: numberBetween(0, 1000),
  lambda: numberBetween(0, 1),
  evalEvery: wholeNumber(1),
  evalGames: v.pipe(wholeNumber(0), v.multipleOf(2, "an even number")),
  evalAgainst: v.pipe(v.array(v.string(), "a list of agents' names"), v.maxLength(64)),
  keep: v.optional(wholeNumber(0, 1000)),
  parts: wholeNumber(1, 256),
  numEnvs: wholeNumber(1, 16_384),
  rolloutLength: wholeNumber(1, 1024),
  gamma: numberBetween(0, 1),
  clip: numberBetween(0, 1),
  entropyWeight: numberBetween(0, 10),
  rewardScale: numberBetween(-1, 1),
  opponents: v.pipe(
    v.custom<Record<string, number>>((input) => !Array.isArray(input), "weights by name"),
    v.record(v.string(), numberBetween(0, 1e9), "weights by name"),
    v.check((weights) => Object.values(weights).some((weight) => weight > 0), "at least one weight above 0"),
  ),
  ...tuningKeys,
  simulations: wholeNumber(1, 10_000),
  gamesPerJob: wholeNumber(1, 1024),
  jobsInFlight: wholeNumber(1, 4096),
  replaySize: wholeNumber(1, 20_000_000),
  epsilon: numberBetween(0, 1),
  depth: wholeNumber(1, 2),
  data: v.array(pathSchema, "a list of paths"),
  holdOut: numberBetween(0, 0.5),
  shuffleBuffer: shuffleBufferSchema,
};

/** `other` is a model of the user's, which is stored as a `resnet`. */
export type NetworkKind = TrainConfig["network"] | "other";

/** What suits each kind of network better than the common defaults. Where `other` has no entry, it gets `resnet`'s. */
const TUNED: Record<TrainConfig["algorithm"], Partial<Record<NetworkKind | "all", Partial<TrainConfig>>>> = {
  ppo: {
    all: { learningRate: 0.003, batchSize: 512, epochs: 1, evalEvery: 400_000 },
    // The value's error is what teaches its shared tables most, and with less entropy it stops exploring in a minute.
    board: {
      batchSize: 1024,
      valueWeight: 10,
      entropyWeight: 0.05,
      maxGradientNorm: 5,
      weightDecay: 0.05,
      evalEvery: 1_000_000,
    },
    resnet: {
      batchSize: 256,
      valueWeight: 8,
      entropyWeight: 0.05,
      maxGradientNorm: 5,
      weightDecay: 0.05,
      gamma: 1,
      evalEvery: 200_000,
    },
    // It may be large, and so see few moves on a CPU, which needs many small steps.
    other: {
      batchSize: 128,
      rolloutLength: 8,
      valueWeight: 2,
      entropyWeight: 0.03,
      maxGradientNorm: 5,
      gamma: 1,
      evalEvery: 200_000,
    },
  },
  alphazero: {
    // In steps this small, adding up four parts of its large tables would take a fifth of the time.
    board: { learningRate: 0.002, valueWeight: 4, maxGradientNorm: 5, weightDecay: 0.05, parts: 2 },
  },
  td: {
    all: { learningRate: 0.0012, batchSize: 512, epochs: 1, lambda: 0.7, weightDecay: 0.05, evalEvery: 500_000 },
    pairs: { gamesPerJob: 128 },
    // Every afterstate of a roll goes through it, so it plays far fewer games.
    other: { learningRate: 0.002, gamesPerJob: 8, batchSize: 128, epochs: 8, replaySize: 20_000, evalEvery: 100_000 },
  },
  // A game's positions all share one outcome, which is soon learned by heart, so the value gets little weight.
  imitate: {
    board: { learningRate: 0.003, batchSize: 1024, valueWeight: 0.25, weightDecay: 0.5, evalEvery: 1_000_000 },
    resnet: { learningRate: 0.003, batchSize: 128, valueWeight: 0.25, weightDecay: 0.05 },
    small: { learningRate: 0.003, valueWeight: 0.25, evalEvery: 1_000_000 },
  },
};

/** More would cost more than a few hundredths of the time, at the default batch sizes. */
const PARTS: Record<TrainConfig["network"], number> = { board: 4, resnet: 4, small: 2, pairs: 2 };

/** For `pairs` at depth 2, whose games take about fifty times as long. */
const FOR_DEEP_TARGETS = { gamesPerJob: 16, epochs: 4, batchSize: 128 };

export function defaultConfig(
  { algorithm, seed, depth }: Pick<TrainConfig, "algorithm" | "seed" | "depth">,
  kind: NetworkKind,
  actors: number,
): RunConfig {
  const network = kind === "other" ? "resnet" : kind;
  return {
    algorithm,
    variant: "dice",
    enPassant: "any",
    network,
    seed,
    maxTurns: 300,
    fens: [],
    learningRate: 0.0005,
    batchSize: 256,
    epochs: 4,
    valueWeight: 1,
    maxGradientNorm: 1,
    ...LATER_DEFAULTS,
    parts: PARTS[network],
    lambda: 0.8,
    evalEvery: 50_000,
    evalGames: 100,
    numEnvs: 256,
    rolloutLength: 16,
    gamma: 0.997,
    clip: 0.2,
    entropyWeight: 0.01,
    rewardScale: 1,
    simulations: 32,
    gamesPerJob: 32,
    jobsInFlight: Math.max(4, 2 * actors),
    replaySize: 100_000,
    ...TUNED[algorithm].all,
    ...(TUNED[algorithm][kind] ?? TUNED[algorithm][network]),
    ...(kind === "pairs" && depth === 2 && FOR_DEEP_TARGETS),
  };
}
