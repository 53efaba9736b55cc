import { setImmediate as nextTurnOfLoop } from "node:timers/promises";
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { AlphaZero } from "../alphazero/alphazero.js";
import type { Backend } from "../backend/choose.js";
import { type Progress, saveCheckpoint } from "../checkpoints.js";
import { evaluate, type Scores } from "./evaluate.js";
import type { Algorithm } from "./learner.js";
import { Ppo } from "./ppo.js";
import { prepare, type Prepared, type TrainOptions } from "./prepare.js";
import { type Goal, RunFolder } from "./run-folder.js";

const SECONDS_BETWEEN_CHECKPOINTS = 15;
const FINAL_RATE_SHARE = 0.05;

export interface TrainResult extends Progress {
  /** The trained model. Dispose of it when done. */
  model: LayersModel;
  /** The last checkpoint's folder. */
  checkpoint: string;
  backend: Backend;
  interrupted: boolean;
  /** From the last evaluation, if there was one. */
  vsRandom?: number;
  vsGreedy?: number;
}

function shareOf(goal: Goal, { step, games, seconds }: Progress): number {
  return Math.min(
    1,
    Math.max(step / (goal.steps ?? Infinity), games / (goal.games ?? Infinity), seconds / (goal.seconds ?? Infinity)),
  );
}

async function runToGoal(
  options: TrainOptions,
  { run, learner, progress, backend }: Prepared,
  algorithm: Algorithm,
  folder: RunFolder,
): Promise<TrainResult> {
  const { config, network, adam, random } = learner;
  const began = performance.now() - 1000 * progress.seconds;
  const save = (): Promise<string> =>
    saveCheckpoint(options.out, network, adam, { ...progress, variant: config.variant, random: random.state() });
  let scores: Scores = {};
  let scoredAt = progress.step;
  let savedAt = progress.seconds;
  const report = async (figures: Record<string, number>, evaluates: boolean): Promise<void> => {
    if (evaluates) [scores, scoredAt] = [await evaluate(learner, progress.step, options.signal), progress.step];
    const row = {
      ...progress,
      ...figures,
      tensors: tf.memory().numTensors,
      residentBytes: process.memoryUsage.rss(),
      ...(evaluates && scores),
    };
    await folder.log(row);
    options.onMetrics?.(row, shareOf(run.goal, progress));
  };

  await save();
  while (!options.signal?.aborted) {
    const share = shareOf(run.goal, progress);
    const learningRate = config.learningRate * (1 - (1 - FINAL_RATE_SHARE) * share);
    const done = await algorithm.iterate(learningRate, share === 1);
    if (!done) break;
    progress.step += done.steps;
    progress.games += done.games;
    progress.iteration++;
    progress.seconds = (performance.now() - began) / 1000;
    const isDue =
      progress.iteration === 1 ||
      Math.floor(progress.step / config.evalEvery) > Math.floor(scoredAt / config.evalEvery);
    await report({ learningRate, ...done.figures }, isDue);
    if (progress.seconds - savedAt >= SECONDS_BETWEEN_CHECKPOINTS) {
      await save();
      savedAt = progress.seconds;
    }
    // Lets an interrupt be heard.
    await nextTurnOfLoop();
  }
  const checkpoint = await save();
  const interrupted = options.signal?.aborted ?? false;
  if (!interrupted && scoredAt !== progress.step && config.evalGames > 0) await report({}, true);
  return { ...progress, ...scores, model: network.model, checkpoint, backend, interrupted };
}

/** Trains a policy-value network by self-play, keeping its config, metrics, curve and checkpoints in one folder. */
export async function train(options: TrainOptions): Promise<TrainResult> {
  const prepared = await prepare(options);
  const { run, learner, progress, backend } = prepared;
  let algorithm: Algorithm | undefined;
  let folder: RunFolder | undefined;
  try {
    algorithm = run.config.algorithm === "ppo" ? new Ppo(learner) : await AlphaZero.start(options, prepared);
    folder = await RunFolder.open(options.out, run, progress.step);
    options.onNotice?.(`Back end: ${backend.name} (${backend.why}). Seed: ${run.config.seed}.`);
    return await runToGoal(options, prepared, algorithm, folder);
  } catch (error) {
    if (learner.network.model !== options.model) learner.network.model.dispose();
    throw error;
  } finally {
    await algorithm?.close();
    await folder?.close();
  }
}
