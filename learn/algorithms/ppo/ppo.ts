// Self-play PPO: one network plays both sides of many games, or one side against an opponent. Every thread runs the
// iteration below on its own games, whose moves never leave it.
import { joinShares } from "../../engine/threads.js";
import type { Minibatch } from "../../network/backpropagation.js";
import { MetricAccumulator } from "../../network/metrics.js";
import type { Iteration, Replica, Run, ThreadTask, Trainer } from "../algorithm.js";
import { takeEndings } from "../endings.js";
import { policyValueLoss, withExplainedVariance } from "../loss.js";
import { startsOf } from "../options.js";
import { assignOpponents, Opponents } from "./games.js";
import type { PpoConfig } from "./options.js";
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
  config: PpoConfig,
): Minibatch {
  const { clip, valueWeight, entropyWeight } = config;
  const { samples, positions } = rollout.take(first, end);
  const loss = policyValueLoss({
    policyLoss(row, logProbabilities, gradient, _, metrics) {
      const { choice, logProbability } = samples[row];
      const advantage = standardise(samples[row].advantage);
      const logRatio = logProbabilities[choice] - logProbability;
      const ratio = Math.exp(logRatio);
      const clipped = advantage > 0 ? Math.min(ratio, 1 + clip) : Math.max(ratio, 1 - clip);
      // The loss is -A × ratio, and ratio = exp(logRatio), so its derivative by the log-probability is the loss itself.
      if (clipped === ratio) gradient[choice] = -advantage * ratio;
      metrics.add("approxKl", ratio - 1 - logRatio);
      metrics.add("clipFraction", +(clipped !== ratio));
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
  { config, learner, threads }: Replica<PpoConfig>,
  rollouts: Rollout[],
  { seeds, learningRate, history }: Start,
): Promise<Iteration> {
  const { numEnvs, rolloutLength, epochs, batchSize } = config;
  const moves = numEnvs * rolloutLength;

  const totals = [];
  for (const rollout of rollouts) totals.push((await rollout.collect(seeds[rollout.part], history)).sums);
  const played = MetricAccumulator.of(joinShares(await threads.gather(totals)));
  // An advantage is the error of its position's value.
  const { error: mean, squaredError } = played.means();
  const deviation = Math.sqrt(Math.max(0, squaredError - mean * mean)) + 1e-8;
  const standardise = (advantage: number): number => (advantage - mean) / deviation;

  const began = performance.now();
  const metrics = new MetricAccumulator();
  learner.learningRate = learningRate;
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (const rollout of rollouts) rollout.shuffle();
    for (let first = 0; first < moves; first += batchSize) {
      const end = Math.min(moves, first + batchSize);
      const minibatches = rollouts.map((rollout) => minibatchOf(rollout, first, end, standardise, config));
      metrics.addAll((await learner.stepOnAllThreads(minibatches, end - first)).sums);
    }
  }
  if (learner.hasStatistics) await learner.updateStatistics(rollouts[0].take(0, moves).positions, rollouts[0].random);

  const seconds = {
    environmentSeconds: played.take("environment") / threads.worldSize,
    inferenceSeconds: played.take("inference") / threads.worldSize,
    updateSeconds: (performance.now() - began) / 1000,
  };
  const games = played.take("games");
  const endings = takeEndings(played, config.variant);
  return {
    steps: moves,
    games,
    metrics: { learningRate, ...metrics.means(), ...withExplainedVariance(played), ...endings, ...seconds },
  };
}

const ITERATION: ThreadTask<Start, Iteration, PpoConfig> = {
  name: "PPO iteration",
  open(replica) {
    const opponents = new Opponents(replica);
    const { training } = startsOf(replica.config);
    const rollouts = replica.learner.ownParts.map((part) => new Rollout(replica, opponents, training, part));
    return (start) => iterate(replica, rollouts, start);
  },
};

async function* loop(run: Run<PpoConfig>): AsyncGenerator<Iteration> {
  while (!run.isAtGoal()) {
    const seeds = Array.from({ length: run.config.parts }, () => run.random.below(1 << 30));
    const start = { seeds, learningRate: run.learningRate(), history: run.history.steps };
    yield await run.runOnAllThreads(ITERATION, () => start);
  }
}

export const trainer: Trainer<PpoConfig> = {
  // With training layers, the ratios would measure dropout and batch statistics, and not the update.
  trainsLayers: false,
  threadTasks: [ITERATION],
  mostParts: ({ batchSize, numEnvs }) => Math.min(batchSize, numEnvs),
  memoryNeeds({ numEnvs, rolloutLength }, positionBytes) {
    const moves = numEnvs * rolloutLength;
    const settings = `numEnvs ${numEnvs} with rolloutLength ${rolloutLength}`;
    return [
      { settings, of: "observations", bytes: moves * positionBytes },
      { settings, of: "heap", bytes: moves * HEAP_BYTES_FOR_MOVE },
    ];
  },
  open: () => ({
    start(run) {
      // Too many opponents are refused before the run begins.
      assignOpponents(run.config);
      return loop(run);
    },
  }),
};
