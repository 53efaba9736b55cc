import * as v from "valibot";
import { numberBetween, wholeNumber } from "../../../core/schema.js";
import { InputError } from "../../../env/index.js";
import type { Algorithm } from "../algorithm.js";
import { type CommonConfig, option, PLAY_OPTIONS, type Values } from "../options.js";

/** Names in `opponents` that are no agents: the learner itself, and the earlier networks that its run keeps. */
export const SELF = "self";
export const PAST = "past";

const opponentsSchema = v.pipe(
  v.custom<Record<string, number>>((input) => !Array.isArray(input), "weights by name"),
  v.record(v.string(), numberBetween(0, 1e9), "weights by name"),
  v.check((weights) => Object.values(weights).some((weight) => weight > 0), "at least one weight above 0"),
);

export const PPO_OPTIONS = {
  /** PPO: games played at once. */
  numEnvs: option(wholeNumber(1, 16_384), 256),
  /** PPO: steps of each game between updates. */
  rolloutLength: option(wholeNumber(1, 1024), 16),
  /** PPO: the discount for each move. */
  gamma: option(numberBetween(0, 1), 0.997),
  /** PPO: how far a move's probability ratio may stray from 1. */
  clip: option(numberBetween(0, 1), 0.2),
  /** PPO: the weight of the entropy bonus. */
  entropyWeight: option(numberBetween(0, 10), 0.01),
  /** PPO: multiplies game results. */
  rewardScale: option(numberBetween(-1, 1), 1),
  /** PPO: the share of the games against each, by weight: `self`, `past` for the earlier networks, or an agent's name. */
  opponents: option<Record<string, number>>(
    opponentsSchema,
    { [SELF]: 1 },
    { earlier: { [SELF]: 1 }, exclusive: true },
  ),
};

export type PpoConfig = CommonConfig & Values<typeof PLAY_OPTIONS & typeof PPO_OPTIONS>;

export const PPO: Algorithm<PpoConfig> = {
  summary: "self-play",
  options: { ...PLAY_OPTIONS, ...PPO_OPTIONS },
  needs: "policy and value",
  network: "board",
  takesReward: true,
  presets: {
    all: { learningRate: 0.003, batchSize: 512, epochs: 1, evalEvery: 400_000 },
    // The value's error teaches this network's shared tables most, and with less entropy it stops exploring in a minute.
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
    // A user's model may be large, and so see few moves on a CPU, which needs many small steps.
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
  agents: ({ opponents = {} }) =>
    Object.keys(opponents).filter((name) => opponents[name] > 0 && name !== SELF && name !== PAST),
  check({ keep, opponents }) {
    if (keep === 0 && (opponents?.[PAST] ?? 0) > 0)
      throw new InputError("The opponent past is the networks that the run keeps, so keep can't be 0");
  },
};
