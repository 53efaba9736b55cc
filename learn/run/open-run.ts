import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import * as tf from "@tensorflow/tfjs-core";
import * as v from "valibot";
import { quote } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import { RedisJobQueue } from "../actors/redis-job-queue.js";
import { openThreadJobQueue } from "../actors/thread-job-queue.js";
import type { Replica, Run, Surroundings, Training } from "../algorithms/algorithm.js";
import { ALGORITHM_BY_NAME } from "../algorithms/index.js";
import { type Backend, backendFor, ensureBackend, placementFor, useBackend } from "../backend/choose.js";
import { CompiledModel } from "../compile/compile.js";
import { badResult, callHook } from "../experiment/hooks.js";
import { NamedAgents } from "../experiment/named-agents.js";
import { Interrupt } from "../network/interrupt.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { disposingOnError } from "../network/network.js";
import { rememberUse } from "../network/reading.js";
import { notesOf } from "../network/signature.js";
import type { Progress } from "../storage/checkpoints.js";
import { serializeModel } from "../storage/model-files.js";
import { configKeys, type RunConfig } from "./config.js";
import type { JoinedOptions } from "./experiment.js";
import { firstModel } from "./first-model.js";
import { History } from "./history.js";
import { noticesFor } from "./notices.js";
import { rehearse } from "./rehearsal.js";
import { readRun, type RunDescription, shareOfGoal } from "./run-folder.js";
import { agentsIn, completeConfig, goalOf, settingsOf } from "./settings.js";
import { shareOut } from "./sharing.js";
import { MainThread, taskOpener } from "./threads.js";
import { hooksIn } from "./train-options.js";

const FINAL_RATE_SHARE = 0.05;

export interface OpenRun {
  run: Run & { progress: Progress; history: History };
  /** As it is stored. */
  description: RunDescription;
  training: Training;
  backend: Backend;
  notices: string[];
}

/** Gives each helper what it needs for a learner like the main thread's. */
async function startHelpers(
  { learner, config, out }: Replica,
  threads: MainThread,
  setup: LearnerSetup,
  module?: string,
): Promise<void> {
  if (threads.count === 1) return;
  const { memory, updates, network } = learner;
  threads.setUp({
    ...setup,
    memory,
    updates,
    count: threads.count,
    config,
    out,
    module,
    backend: tf.getBackend() === "cpu" ? "cpu" : "wasm",
    signature: network.signature,
    model: await serializeModel(network.model),
  });
}

function learningRateAt(share: number, { learningRate: schedule }: JoinedOptions, { learningRate }: RunConfig): number {
  if (typeof schedule !== "function") return learningRate * (1 - (1 - FINAL_RATE_SHARE) * share);
  const rate: unknown = callHook("learningRate", () => schedule(share));
  if (v.is(configKeys.learningRate, rate)) return rate;
  throw badResult("learningRate", `${quote(rate)} for the share ${share}`, "a number from 0 to 1");
}

/** Loads or builds all that training starts from. It writes nothing. */
export async function openRun(options: JoinedOptions, surroundings: Surroundings): Promise<OpenRun> {
  const { out, redis, signal, workers = availableParallelism() } = options;
  const earlier = options.resume ? await readRun(out) : undefined;
  const settings = settingsOf(options, earlier);
  const algorithm = ALGORITHM_BY_NAME[settings.algorithm];
  const training = await algorithm.open(settings, surroundings);
  if (training.variant) settings.variant = training.variant;

  const requested = (options.backend ?? "auto") === "auto" ? undefined : await useBackend(options.backend);
  await ensureBackend();
  const { model, saved, isUntried } = await firstModel(options, settings);
  return disposingOnError(model === options.model ? undefined : model, async () => {
    const { signature, config: stored, hooks } = completeConfig(model, settings, options, workers);
    const { variant, learningRate, maxGradientNorm, weightDecay, seed } = stored;
    const { variant: trainedFor = variant } = notesOf(model);
    rememberUse(model, variant, signature, hooks.planes);
    const agents = new NamedAgents(variant);
    surroundings.onEnd(() => agents.close());
    for (const name of agentsIn(stored)) await agents.get(name);
    const backend = requested ?? (await backendFor(model, "training"));
    const placement = placementFor(model, "training");

    const sharing = shareOut(new CompiledModel(model, signature, placement), algorithm, stored, options);
    const threads = new MainThread(sharing.threads, algorithm.hasActors ? workers : 0, signal);
    surroundings.onEnd(() => threads.close());
    const setup: LearnerSetup = {
      placement,
      parts: sharing.parts,
      trainsLayers: algorithm.trainsLayers,
      withExtra: hooks.loss !== undefined,
      settings: { learningRate, maxGradientNorm, weightDecay, seed },
    };
    if (isUntried) await rehearse(model, signature, variant, hooks, setup);
    const interrupt = new Interrupt(signal);
    const learner = new Learner(model, signature, setup, hooks, threads, interrupt);
    if (saved) learner.optimizerState = { moments: saved.moments, updates: saved.optimizer.updates };
    const config = { ...stored, parts: sharing.parts };
    const replica = { ...surroundings, config, out, learner, hooks, agents, threads, interrupt };
    await startHelpers(replica, threads, setup, sharing.module);

    const { step = 0, games = 0, iteration = 0, seconds = 0 } = saved ?? {};
    const progress = { step, games, iteration, seconds };
    const goal = goalOf(options, seconds, earlier?.goal);
    const description = { id: earlier?.id ?? randomUUID(), config: stored, hooks: hooksIn(options), goal };
    const openTask = taskOpener(replica);
    const run: OpenRun["run"] = {
      ...description,
      ...replica,
      progress,
      random: saved ? Random.fromState(saved.random) : new Random(seed, "training"),
      history: new History(),
      openJobQueue: () =>
        redis === undefined
          ? openThreadJobQueue(workers, { module: sharing.module, planes: hooks.planes })
          : RedisJobQueue.open(
              redis,
              description.id,
              "self-play",
              { workers, experiment: sharing.module },
              surroundings.notice,
            ),
      isAtGoal: () => shareOfGoal(goal, progress) === 1,
      learningRate: () => learningRateAt(shareOfGoal(goal, progress), options, config),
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
