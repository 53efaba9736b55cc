// Self-play PPO: one network plays both sides of many games, and learns from the results alone. Every thread runs the
// iteration below on its own games, whose moves never leave it.
import { gatherShares } from "../engine/threads.js";
import type { Minibatch } from "../network/learner.js";
import { Means } from "../network/means.js";
import type { RunConfig } from "../run/config.js";
import type { Algorithm, Iteration, Replica, Run, Task } from "./algorithm.js";
import { policyValueLoss } from "./loss.js";
import { Rollout } from "./rollout.js";

/** What one move of a rollout keeps on JavaScript's heap, with a sixth to spare. */
const HEAP_BYTES_FOR_MOVE = 250;

interface Start {
  /** One for each part. */
  seeds: number[];
  learningRate: number;
}

/** A rollout's share of the moves from `first` up to `end`, with the clipped objective. */
function minibatchOf(
  rollout: Rollout,
  first: number,
  end: number,
  standardise: (advantage: number) => number,
  config: RunConfig,
): Minibatch {
  const { clip, valueWeight, entropyWeight } = config;
  const { samples, positions } = rollout.take(first, end);
  const loss = policyValueLoss({
    policyLoss(row, logProbabilities, gradient, _, means) {
      const { choice, logProbability } = samples[row];
      const advantage = standardise(samples[row].advantage);
      const logRatio = logProbabilities[choice] - logProbability;
      const ratio = Math.exp(logRatio);
      const clipped = advantage > 0 ? Math.min(ratio, 1 + clip) : Math.max(ratio, 1 - clip);
      if (clipped === ratio) gradient[choice] = -advantage * ratio;
      means.add("approxKl", ratio - 1 - logRatio);
      means.add("clipFraction", +(clipped !== ratio));
      return -advantage * clipped;
    },
    valueTargets: samples.map(({ value, advantage }) => value + advantage),
    valueWeight,
    entropyWeight,
    rows: end - first,
  });
  return { positions, loss };
}

async function iterate(
  { config, learner, threads }: Replica,
  rollouts: Rollout[],
  { seeds, learningRate }: Start,
): Promise<Iteration> {
  const { numEnvs, rolloutLength, epochs, batchSize } = config;
  const moves = numEnvs * rolloutLength;

  const totals = [];
  for (const rollout of rollouts) totals.push((await rollout.collect(seeds[rollout.part])).sums);
  const played = Means.of(await gatherShares(totals, threads));
  const { advantage: mean, squaredAdvantage } = played.toFigures();
  const deviation = Math.sqrt(Math.max(0, squaredAdvantage - mean * mean)) + 1e-8;
  const standardise = (advantage: number): number => (advantage - mean) / deviation;

  const began = performance.now();
  const means = new Means();
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (const rollout of rollouts) rollout.shuffle();
    for (let first = 0; first < moves; first += batchSize) {
      const end = Math.min(moves, first + batchSize);
      const minibatches = rollouts.map((rollout) => minibatchOf(rollout, first, end, standardise, config));
      means.addAll((await learner.step(minibatches, end - first, { ...config, learningRate })).sums);
    }
  }
  if (learner.hasStatistics) await learner.updateStatistics(rollouts[0].take(0, moves).positions, rollouts[0].random);

  const seconds = {
    environmentSeconds: played.total("environment") / threads.count,
    inferenceSeconds: played.total("inference") / threads.count,
    updateSeconds: (performance.now() - began) / 1000,
  };
  return { steps: moves, games: played.total("games"), figures: { learningRate, ...means.toFigures(), ...seconds } };
}

export const PPO_ITERATION: Task<Start, Iteration> = {
  name: "PPO iteration",
  open(replica) {
    const rollouts = replica.learner.ownParts.map((part) => new Rollout(replica, part));
    return (start) => iterate(replica, rollouts, start);
  },
};

async function* loop(run: Run): AsyncGenerator<Iteration> {
  while (!run.isAtGoal()) {
    const seeds = Array.from({ length: run.config.parts }, () => run.random.below(1 << 30));
    yield await run.everywhere(PPO_ITERATION, () => ({ seeds, learningRate: run.learningRate() }));
  }
}

export const PPO: Algorithm = {
  // Or else the ratios would measure dropout and batch statistics, and not the update.
  trainsLayers: false,
  hasActors: false,
  mostParts: ({ batchSize, numEnvs }) => Math.min(batchSize, numEnvs),
  memoryNeeds({ numEnvs, rolloutLength }, observationBytes) {
    const [moves, settings] = [numEnvs * rolloutLength, `numEnvs ${numEnvs} with rolloutLength ${rolloutLength}`];
    return [
      { settings, of: "observations", bytes: moves * observationBytes },
      { settings, of: "heap", bytes: moves * HEAP_BYTES_FOR_MOVE },
    ];
  },
  open: () => ({ start: loop }),
};
