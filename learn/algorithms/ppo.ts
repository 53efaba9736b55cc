// Self-play PPO: one network plays both sides of many games, or one side against an opponent. Every thread runs the
// iteration below on its own games, whose moves never leave it.
import { joinShares } from "../engine/threads.js";
import type { Minibatch } from "../network/backpropagation.js";
import { Means } from "../network/means.js";
import type { RunConfig } from "../run/config.js";
import type { Algorithm, Iteration, Replica, Run, Task } from "./algorithm.js";
import { policyValueLoss, withExplainedVariance } from "./loss.js";
import { Opponents, seatOpponents } from "./opponents.js";
import { Rollout } from "./rollout.js";

/** What one move of a rollout keeps on JavaScript's heap, with a sixth to spare. */
const HEAP_BYTES_FOR_MOVE = 250;

interface Start {
  /** One for each part. */
  seeds: number[];
  learningRate: number;
  /** The steps of the earlier networks that are kept. */
  history: number[];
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
    drawTargets: samples.map(({ draw }) => draw),
    valueWeight,
    entropyWeight,
    rows: end - first,
  });
  return { positions, loss };
}

async function iterate(
  { config, learner, hooks, threads }: Replica,
  rollouts: Rollout[],
  { seeds, learningRate, history }: Start,
): Promise<Iteration> {
  const { numEnvs, rolloutLength, epochs, batchSize } = config;
  const moves = numEnvs * rolloutLength;

  const totals = [];
  for (const rollout of rollouts) totals.push((await rollout.collect(seeds[rollout.part], history)).sums);
  const played = Means.of(joinShares(await threads.gather(totals)));
  // An advantage is the error of its position's value.
  const { error: mean, squaredError } = played.toFigures();
  const deviation = Math.sqrt(Math.max(0, squaredError - mean * mean)) + 1e-8;
  const standardise = (advantage: number): number => (advantage - mean) / deviation;

  const began = performance.now();
  const means = new Means();
  learner.learningRate = learningRate;
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (const rollout of rollouts) rollout.shuffle();
    for (let first = 0; first < moves; first += batchSize) {
      const end = Math.min(moves, first + batchSize);
      const minibatches = rollouts.map((rollout) => minibatchOf(rollout, first, end, standardise, config));
      means.addAll((await learner.stepTogether(minibatches, end - first, hooks.loss)).sums);
    }
  }
  if (learner.hasStatistics) await learner.updateStatistics(rollouts[0].take(0, moves).positions, rollouts[0].random);

  const seconds = {
    environmentSeconds: played.take("environment") / threads.count,
    inferenceSeconds: played.take("inference") / threads.count,
    updateSeconds: (performance.now() - began) / 1000,
  };
  const games = played.take("games");
  return {
    steps: moves,
    games,
    figures: { learningRate, ...means.toFigures(), ...withExplainedVariance(played), ...seconds },
  };
}

export const PPO_ITERATION: Task<Start, Iteration> = {
  name: "PPO iteration",
  open(replica) {
    const opponents = new Opponents(replica);
    const rollouts = replica.learner.ownParts.map((part) => new Rollout(replica, opponents, part));
    return (start) => iterate(replica, rollouts, start);
  },
};

async function* loop(run: Run): AsyncGenerator<Iteration> {
  while (!run.isAtGoal()) {
    const seeds = Array.from({ length: run.config.parts }, () => run.random.below(1 << 30));
    const start = { seeds, learningRate: run.learningRate(), history: run.history.steps };
    yield await run.everywhere(PPO_ITERATION, () => start);
  }
}

export const PPO: Algorithm = {
  // Or else the ratios would measure dropout and batch statistics, and not the update.
  trainsLayers: false,
  hasActors: false,
  learnsPolicy: true,
  lacks: [],
  mostParts: ({ batchSize, numEnvs }) => Math.min(batchSize, numEnvs),
  memoryNeeds({ numEnvs, rolloutLength }, positionBytes) {
    const [moves, settings] = [numEnvs * rolloutLength, `numEnvs ${numEnvs} with rolloutLength ${rolloutLength}`];
    return [
      { settings, of: "observations", bytes: moves * positionBytes },
      { settings, of: "heap", bytes: moves * HEAP_BYTES_FOR_MOVE },
    ];
  },
  open: () => ({
    start(run) {
      // It refuses too many opponents.
      seatOpponents(run.config);
      return loop(run);
    },
  }),
};
