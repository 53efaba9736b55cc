import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import * as tf from "@tensorflow/tfjs-core";
import { Random } from "../../core/random.js";
import type { Run, Surroundings, Training } from "../algorithms/algorithm.js";
import { ALGORITHM_BY_NAME } from "../algorithms/index.js";
import { type Backend, backendFor, ensureBackend, placementFor, useBackend } from "../backend/choose.js";
import { CompiledModel } from "../compile/compile.js";
import { Interrupt } from "../network/interrupt.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { disposingOnError } from "../network/network.js";
import { notesOf, type Signature, writeNotes } from "../network/signature.js";
import type { Progress } from "../storage/checkpoints.js";
import { serializeModel } from "../storage/model-files.js";
import type { RunConfig } from "./config.js";
import { type FirstModel, firstModel } from "./first-model.js";
import { noticesFor } from "./notices.js";
import { rehearse } from "./rehearsal.js";
import { readRun, type RunDescription, shareOfGoal } from "./run-folder.js";
import { completeConfig, goalOf, settingsOf } from "./settings.js";
import { shareOut } from "./sharing.js";
import { MainThread, taskOpener } from "./threads.js";
import type { TrainOptions } from "./train-options.js";

const FINAL_RATE_SHARE = 0.05;

export interface OpenRun {
  run: Run & { progress: Progress };
  /** As it is stored. */
  description: RunDescription;
  training: Training;
  backend: Backend;
  notices: string[];
}

/** The main thread's learner, and one like it on each helper. */
async function startLearners(
  { model, saved }: FirstModel,
  signature: Signature,
  config: RunConfig,
  setup: LearnerSetup,
  threads: MainThread,
  interrupt: Interrupt,
): Promise<Learner> {
  const learner = new Learner(model, signature, setup, threads, interrupt);
  if (saved) learner.optimizerState = { moments: saved.moments, updates: saved.optimizer.updates };
  if (threads.count === 1) return learner;
  const backend = tf.getBackend() === "cpu" ? "cpu" : "wasm";
  const { memory, updates } = learner;
  threads.setUp({
    ...setup,
    memory,
    updates,
    count: threads.count,
    config,
    backend,
    signature,
    model: await serializeModel(model),
  });
  return learner;
}

/** Loads or builds all that training starts from. It writes nothing. */
export async function openRun(options: TrainOptions, surroundings: Surroundings): Promise<OpenRun> {
  const { out, redis, signal, workers = availableParallelism() } = options;
  const earlier = options.resume ? await readRun(out) : undefined;
  const settings = settingsOf(options, earlier);
  const algorithm = ALGORITHM_BY_NAME[settings.algorithm];
  const training = await algorithm.open(settings, surroundings);
  if (training.variant) settings.variant = training.variant;

  const requested = (options.backend ?? "auto") === "auto" ? undefined : await useBackend(options.backend);
  await ensureBackend();
  const first = await firstModel(options, settings);
  const { model, saved } = first;
  return disposingOnError(model === options.model ? undefined : model, async () => {
    const { signature, config: stored } = completeConfig(model, settings, workers);
    const { variant: trainedFor = stored.variant } = notesOf(model);
    writeNotes(model, { variant: stored.variant, ...signature.observation });
    const backend = requested ?? (await backendFor(model, "training"));
    const placement = placementFor(model, "training");

    const sharing = shareOut(new CompiledModel(model, signature, placement), algorithm, stored, workers);
    const config = { ...stored, parts: sharing.parts };
    const threads = new MainThread(sharing.threads, algorithm.hasActors ? workers : 0, signal);
    surroundings.onEnd(() => threads.close());
    const setup = { placement, parts: sharing.parts, trainsLayers: algorithm.trainsLayers };
    if (first.isUntried) await rehearse(model, signature, config, setup);
    const interrupt = new Interrupt(signal);
    const replica = {
      config,
      threads,
      interrupt,
      learner: await startLearners(first, signature, config, setup, threads, interrupt),
    };

    const { step = 0, games = 0, iteration = 0, seconds = 0 } = saved ?? {};
    const progress = { step, games, iteration, seconds };
    const description = {
      id: earlier?.id ?? randomUUID(),
      config: stored,
      goal: goalOf(options, seconds, earlier?.goal),
    };
    const openTask = taskOpener(replica);
    const run: OpenRun["run"] = {
      ...description,
      ...replica,
      ...surroundings,
      out,
      progress,
      random: saved ? Random.fromState(saved.random) : new Random(config.seed, "training"),
      actors: { local: workers, redis },
      isAtGoal: () => shareOfGoal(description.goal, progress) === 1,
      learningRate: () => config.learningRate * (1 - (1 - FINAL_RATE_SHARE) * shareOfGoal(description.goal, progress)),
      everywhere: async (task, inputFor) => {
        await threads.begin(task, inputFor);
        return openTask(task)(inputFor(0));
      },
    };
    return {
      run,
      description,
      training,
      backend,
      notices: [...noticesFor(options, run, backend, sharing, trainedFor)],
    };
  });
}
