// TD(λ) on afterstates, as in backgammon: actors play the turn that is worth most, and the network learns what followed.
import { InputError } from "../../core/errors.js";
import { untilAborted } from "../../platform/abort.js";
import { readTdGame, type TdGame } from "../../formats/td-record.js";
import { Means } from "../network/means.js";
import { AfterstateTargets } from "./afterstate-targets.js";
import type { Algorithm, Iteration, Run } from "./algorithm.js";
import { withExplainedVariance } from "./loss.js";
import { countMoves, countTargets, type JobKind, SelfPlayJobs } from "./self-play-jobs.js";
import { batchNeed, stepTowards } from "./supervised.js";

const JOBS: JobKind<TdGame> = {
  read: readTdGame,
  seedOf: ({ record }) => record.td.seed,
  settingsOf: ({ epsilon, depth }) => ({ td: { epsilon, depth } }),
  // A job's games are far smaller than the weights, and with many in flight a little more delay changes nothing.
  jobsForWeights: ({ jobsInFlight }) => Math.ceil(jobsInFlight / 4),
};

async function* loop(run: Run, jobs: SelfPlayJobs<TdGame>, buffer: AfterstateTargets): AsyncGenerator<Iteration> {
  const { epochs, batchSize } = run.config;
  for (;;) {
    const began = performance.now();
    const games = await untilAborted(jobs.next(), run.interrupt.signal);
    if (!games) return;
    const [fetched, afterstates, means] = [performance.now(), countTargets(games), new Means()];
    buffer.add(games);
    for (let trained = 0; trained < epochs * afterstates; trained += batchSize)
      means.addAll((await stepTowards(run, buffer.draw(batchSize, run.random), (some) => buffer.observe(some))).sums);

    for (const ofPolicy of ["policyLoss", "entropy"]) means.take(ofPolicy);
    const figures = {
      learningRate: run.learningRate(),
      ...withExplainedVariance(means),
      afterstates,
      replaySize: buffer.size,
      waitSeconds: (fetched - began) / 1000,
      updateSeconds: (performance.now() - fetched) / 1000,
    };
    yield { steps: countMoves(games), games: games.length, figures, isFollowed: jobs.hasMoreOut };
  }
}

async function start(run: Run): Promise<AsyncGenerator<Iteration>> {
  const buffer = new AfterstateTargets(run.config.replaySize, run.learner.network.signature.observation, run.hooks);
  return loop(run, await SelfPlayJobs.open(run, JOBS, (games) => buffer.add(games)), buffer);
}

export const TD: Algorithm = {
  trainsLayers: true,
  hasActors: true,
  learnsPolicy: false,
  lacks: ["reward", "opponents"],
  mostParts: ({ batchSize }) => batchSize,
  memoryNeeds: (config, positionBytes) => [
    batchNeed(config, positionBytes),
    { settings: `replaySize ${config.replaySize}`, of: "chunks", bytes: config.replaySize * positionBytes },
  ],
  open({ variant }) {
    if (variant === "standard")
      throw new InputError("The algorithm td needs Dice Chess: for standard chess, use alphazero");
    return { variant: "dice", start };
  },
};
