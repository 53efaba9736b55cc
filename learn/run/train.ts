import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import { untilInterrupted } from "../../platform/interrupts.js";
import type { HeldOutScores } from "../algorithms/algorithm.js";
import { ALGORITHMS, type RunConfig } from "../algorithms/index.js";
import { disposingOnError } from "../network/network.js";
import { type Progress, saveCheckpoint } from "../network/storage/checkpoints.js";
import type { Backend } from "../tfjs/backend.js";
import { EVALUATION } from "./evaluate.js";
import { type OpenRun, openRun } from "./open-run.js";
import { RunFolder, shareOfGoal } from "./run-folder.js";
import { type JoinedOptions, joinExperiment, type Scores, type TrainOptions } from "./train-options.js";

const SECONDS_BETWEEN_CHECKPOINTS = 15;

export interface TrainResult extends Progress, Scores, HeldOutScores {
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

/** Each new stage gets an evaluation. A score rises fastest at first, so until `evalEvery` moves the stages double in length. */
function stageOf(step: number, { evalEvery, algorithm, variant }: RunConfig): number {
  if (step >= evalEvery) return Math.floor(step / evalEvery);
  // Evaluation games by alpha-beta search would take longer than any stage below a 32nd of `evalEvery`.
  const searches = variant === "standard" && ALGORITHMS[algorithm].needs === "value";
  return Math.max(searches ? -6 : -Infinity, Math.floor(Math.log2(step / evalEvery)));
}

/** Gives nothing if an interrupt ends the work. */
async function unlessInterrupted<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (signal?.aborted && error === signal.reason) return undefined;
    throw error;
  }
}

async function runToGoal(options: TrainOptions, opened: OpenRun, folder: RunFolder): Promise<TrainResult> {
  const { run, training, backend } = opened;
  const { config, learner, progress, random, history } = run;
  const { weights } = learner.network;
  const iterations = await training.start(run);
  const began = performance.now() - 1000 * progress.seconds;
  const save = (): Promise<string> =>
    saveCheckpoint(run.out, learner, { ...progress, variant: config.variant, random: random.state() });
  let scores: Scores & HeldOutScores & { scoredStep?: number } = {};
  let scoredAt = progress.step;
  let savedAt = progress.seconds;
  const evaluate = async (): Promise<Scores & HeldOutScores> => {
    const fresh = await unlessInterrupted(options.signal, async () => ({
      ...(await training.assess?.(run)),
      ...((config.evalGames > 0 || config.evalTasks !== undefined) &&
        (await run.runOnAllThreads(EVALUATION, () => progress.step))),
    }));
    scoredAt = progress.step;
    if (Object.keys(fresh ?? {}).length > 0) scores = { ...fresh, scoredStep: progress.step };
    return fresh ?? {};
  };
  const report = async (metrics: Record<string, number>, evaluates: boolean): Promise<void> => {
    const fresh = evaluates ? await evaluate() : {};
    const row = {
      ...progress,
      ...metrics,
      tensors: tf.memory().numTensors,
      residentBytes: process.memoryUsage.rss(),
      ...fresh,
    };
    await folder.log(row);
    // The caller may look at a model that it gave or built, or change it.
    if (options.onMetrics && options.model) weights.publish();
    await options.onMetrics?.(row, shareOfGoal(run.goal, progress));
    if (learner.hasNewChoice)
      throw new InputError(
        `A run can't change what is trainable as it goes: start another from it, with ${optionName("init")}`,
      );
    weights.update();
  };

  await folder.begin(opened.description, progress.step, save, options.tensorboard);
  await history.begin(run);
  opened.notices.forEach((line) => run.notice(line));
  await unlessInterrupted(options.signal, async () => {
    for await (const { steps, games, metrics, isFollowed } of iterations) {
      progress.step += steps;
      progress.games += games;
      progress.iteration++;
      progress.seconds = (performance.now() - began) / 1000;
      const isDue = stageOf(progress.step, config) > stageOf(scoredAt, config);
      await report(metrics, isDue || progress.iteration === 1 || (run.isAtGoal() && !isFollowed));
      await history.update(run);
      if (progress.seconds - savedAt < SECONDS_BETWEEN_CHECKPOINTS) continue;
      await save();
      savedAt = progress.seconds;
    }
  }).catch(async (error: unknown) => {
    if (progress.iteration === 0) await folder.noteFailureAtStart().catch(() => undefined);
    throw error;
  });
  const checkpoint = await save();
  const interrupted = options.signal?.aborted ?? false;
  // Only data that runs dry ends a run without warning.
  if (!interrupted && scoredAt !== progress.step) await folder.amend(await evaluate());
  return { ...progress, ...scores, model: learner.model, checkpoint, backend, interrupted };
}

export async function trainInFolder(options: JoinedOptions): Promise<TrainResult> {
  const folder = await RunFolder.open(options.out, options.resume ?? false);
  const closers: (() => unknown)[] = [];
  try {
    const opened = await openRun(options, {
      notice: (line) => options.onNotice?.(line),
      onEnd: (close) => closers.push(close),
    });
    const { model } = opened.run.learner;
    return await disposingOnError(model === options.model ? undefined : model, () =>
      runToGoal(options, opened, folder),
    );
  } finally {
    await Promise.all(closers.map(async (close) => await close())).finally(() => folder.close());
  }
}

/**
 * Trains a network by self-play or imitation, keeping its config, metrics, curve and checkpoints in one
 * folder. Unless the program handles Ctrl-C itself, that saves a checkpoint before the program ends.
 */
export async function train(options: TrainOptions): Promise<TrainResult> {
  const joined = await joinExperiment(options);
  return untilInterrupted({ signal: joined.signal }, (signal) => trainInFolder({ ...joined, signal }));
}
