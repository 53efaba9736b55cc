import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { check } from "../../core/schema.js";
import { AlphaZero } from "../alphazero/alphazero.js";
import type { Backend } from "../backend/choose.js";
import type { Examples } from "../imitation/examples.js";
import { Imitation } from "../imitation/imitation.js";
import { disposingOnError } from "../networks/open-network.js";
import { Crew } from "../parts/crew.js";
import { Ppo } from "../ppo/ppo.js";
import { type Progress, saveCheckpoint } from "../storage/checkpoints.js";
import { evaluate, type Scores } from "./evaluate.js";
import type { Algorithm } from "./learner.js";
import type { HeldOutScores } from "./metrics.js";
import { noticesFor } from "./notices.js";
import { prepare, type Prepared } from "./prepare.js";
import { RunFolder, shareOf } from "./run-folder.js";
import { type TrainOptions, trainOptionsSchema } from "./train-options.js";

const SECONDS_BETWEEN_CHECKPOINTS = 15;
const FINAL_RATE_SHARE = 0.05;

export interface TrainResult extends Progress, HeldOutScores {
  /** The trained model. Dispose of it when done. */
  model: LayersModel;
  /** The last checkpoint's folder. */
  checkpoint: string;
  backend: Backend;
  interrupted: boolean;
  /** From the last evaluation, if there was one. */
  vsRandom?: number;
  vsGreedy?: number;
  /** The step at which that was. */
  scoredStep?: number;
}

/** Each new stage gets an evaluation. A score rises fastest at first, so until `every` moves the stages double in length. */
function stageOf(step: number, every: number): number {
  return step < every ? Math.floor(Math.log2(step / every)) : Math.floor(step / every);
}

async function runToGoal(
  options: TrainOptions,
  prepared: Prepared,
  algorithm: Algorithm,
  folder: RunFolder,
): Promise<TrainResult> {
  const { run, learner, progress, backend } = prepared;
  const { config, network, optimizer, random } = learner;
  const began = performance.now() - 1000 * progress.seconds;
  const save = (): Promise<string> =>
    saveCheckpoint(options.out, network, optimizer, { ...progress, variant: config.variant, random: random.state() });
  let scores: Scores & HeldOutScores & { scoredStep?: number } = {};
  let scoredAt = progress.step;
  let savedAt = progress.seconds;
  const report = async (figures: Record<string, number>, evaluates: boolean): Promise<void> => {
    const fresh = evaluates ? { ...(await algorithm.assess?.()), ...(await evaluate(learner, progress.step)) } : {};
    if (evaluates) scoredAt = progress.step;
    if (Object.keys(fresh).length > 0) scores = { ...fresh, scoredStep: progress.step };
    const row = {
      ...progress,
      ...figures,
      tensors: tf.memory().numTensors,
      residentBytes: process.memoryUsage.rss(),
      ...fresh,
    };
    await folder.log(row);
    options.onMetrics?.(row, shareOf(run.goal, progress));
  };

  await folder.begin(run, progress.step, save);
  for (const line of noticesFor(options, prepared)) options.onNotice?.(line);
  while (!(await learner.interrupt.isHeard())) {
    const share = shareOf(run.goal, progress);
    const learningRate = config.learningRate * (1 - (1 - FINAL_RATE_SHARE) * share);
    const done = await algorithm.iterate(learningRate, share === 1);
    if (!done) break;
    optimizer.publish();
    progress.step += done.steps;
    progress.games += done.games;
    progress.iteration++;
    progress.seconds = (performance.now() - began) / 1000;
    const isDue =
      progress.iteration === 1 || stageOf(progress.step, config.evalEvery) > stageOf(scoredAt, config.evalEvery);
    await report({ learningRate, ...done.figures }, isDue);
    if (progress.seconds - savedAt >= SECONDS_BETWEEN_CHECKPOINTS) {
      await save();
      savedAt = progress.seconds;
    }
  }
  const checkpoint = await save();
  const interrupted = options.signal?.aborted ?? false;
  if (!interrupted && scoredAt !== progress.step && (config.evalGames > 0 || algorithm.assess)) await report({}, true);
  return { ...progress, ...scores, model: network.model, checkpoint, backend, interrupted };
}

/** Trains a policy-value network by self-play or imitation, keeping its config, metrics, curve and checkpoints in one folder. */
export async function train(options: TrainOptions): Promise<TrainResult> {
  check(trainOptionsSchema, options, "training options");
  const folder = await RunFolder.open(options.out, options.resume ?? false);
  let examples: Examples | undefined;
  let algorithm: Algorithm | undefined;
  try {
    const prepared = await prepare(options, (opened) => (examples = opened));
    const { run, learner, workers, progress } = prepared;
    const { model } = learner.network;
    return await disposingOnError(model === options.model ? undefined : model, async () => {
      if (examples) algorithm = new Imitation(learner, await Crew.start(learner, workers), examples, progress.step);
      else if (run.config.algorithm === "ppo") algorithm = new Ppo(learner, await Crew.start(learner, workers));
      else algorithm = await AlphaZero.start(options, prepared);
      return runToGoal(options, prepared, algorithm, folder);
    });
  } finally {
    await Promise.all([algorithm?.close(), examples?.close()]).finally(() => folder.close());
  }
}
