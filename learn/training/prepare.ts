import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { type ObservationOptions, VectorEnv } from "../../env/index.js";
import { checkLayout } from "../../env/options.js";
import { type Backend, backendFor, ensureBackend, needsThisThread, useBackend } from "../backend/choose.js";
import { boardModel } from "../board/board-model.js";
import { Examples } from "../imitation/examples.js";
import { hasBatchNorm } from "../networks/model-survey.js";
import { resnetModel, smallModel } from "../networks/models.js";
import type { Network } from "../networks/network.js";
import { disposingOnError, openNetwork } from "../networks/open-network.js";
import { notesOf, writeNotes } from "../networks/signature.js";
import { newestCheckpoint } from "../storage/checkpoint-list.js";
import { loadCheckpoint, type Progress } from "../storage/checkpoints.js";
import { readModel } from "../storage/load-model.js";
import { configKeys, defaultConfig, type RunConfig, type TrainConfig } from "./config.js";
import { Interrupt } from "./interrupt.js";
import type { Learner } from "./learner.js";
import { checkMemory } from "./memory.js";
import { readRun, type RunDescription } from "./run-folder.js";
import { givenConfig, type TrainOptions } from "./train-options.js";

export interface Prepared {
  run: RunDescription;
  learner: Learner;
  progress: Progress;
  backend: Backend;
  /** AlphaZero's actors; or for the others, the threads that share the work, this one included. */
  workers: number;
  /** Why the network can't be shared among threads, if so. */
  whyAlone: string | undefined;
  /** The variant that the first weights are from. */
  trainedFor: Variant;
}

const BUILDERS: Record<TrainConfig["network"], (seed: Seed, observation: ObservationOptions) => LayersModel> = {
  board: (seed, observation) => boardModel({ seed, ...observation }),
  resnet: (seed, observation) =>
    resnetModel({ seed, ...observation, head: "from-to", stemSize: 1, blocks: 1, filters: 40 }),
  small: (seed) => smallModel({ seed }),
};

async function resumedRun(out: string, given: Partial<TrainConfig>): Promise<RunDescription> {
  const run = await readRun(out);
  for (const [key, value] of Object.entries(given)) {
    // The first release stored no observation options, and for those the network is asked.
    const stored = run.config[key as keyof TrainConfig] ?? value;
    if (String(stored) !== String(value))
      throw new InputError(
        `The run in ${out} has ${Array.isArray(stored) ? `other ${key}` : `${key} ${String(stored)}`}, which can't change on resuming`,
      );
  }
  return run;
}

function kindOf({ signature, usesBackend }: Network): TrainConfig["network"] {
  return signature.encoding === "features-v1" ? "small" : usesBackend ? "resnet" : "board";
}

/** A run's network, and its config with all that was left open filled in. */
function completeConfig(
  model: LayersModel,
  settings: Partial<TrainConfig> & { seed: Seed },
  actors: number,
): { network: Network; config: RunConfig } {
  const { history, dicePlanes, layout, algorithm = "ppo", seed } = settings;
  const variant = settings.variant ?? notesOf(model).variant ?? "dice";
  const network = openNetwork(model, { history, dicePlanes, layout }, variant);
  const { observation, valueAt } = network.signature;
  if (valueAt < 0)
    throw new InputError("A model with only a policy can play, but training needs a value [1] as a second output");
  checkLayout(observation.layout, variant);
  const config = {
    ...defaultConfig(algorithm, settings.network ?? kindOf(network), seed, actors),
    ...settings,
    variant,
    ...observation,
  };
  checkMemory(config, observation);
  const { enPassant, maxTurns, fens } = config;
  if (fens.length > 0) new VectorEnv({ variant, enPassant, maxTurns, fens, numEnvs: 1 }).close();
  return { network, config };
}

function whyNotShared(network: Network, { algorithm }: RunConfig): string | undefined {
  if (algorithm === "alphazero") return undefined;
  if (needsThisThread(network)) return "other threads lack the network's back end or its own classes";
  if (algorithm === "imitate" && hasBatchNorm(network.model)) return "batch normalisation needs whole batches";
  return undefined;
}

/** The variant that a run will have, for reading its start positions. */
export async function variantOf({ variant, resume, out, init }: TrainOptions): Promise<Variant> {
  if (variant !== undefined) return check(configKeys.variant, variant, "variant");
  if (resume) return (await readRun(out)).config.variant;
  if (init === undefined) return "dice";
  const model = await readModel(init);
  model.dispose();
  return notesOf(model).variant ?? "dice";
}

/** Loads or builds all that training starts from. It writes nothing. `onData` gets files that must be closed. */
export async function prepare(options: TrainOptions, onData: (examples: Examples) => void): Promise<Prepared> {
  const { out, minutes, steps, games, init, redis, workers = availableParallelism() } = options;
  const given = givenConfig(options);
  const earlier = options.resume ? await resumedRun(out, given) : undefined;
  const settings = { seed: freshSeed() % 1e9, ...given, ...earlier?.config };
  if (redis !== undefined && settings.algorithm !== "alphazero")
    throw new InputError("Only the alphazero algorithm uses Redis");
  if (workers === 0 && redis === undefined) throw new InputError("Without Redis, training needs at least one worker");
  if (earlier && init !== undefined)
    throw new InputError(
      "--resume goes on from the run's own checkpoint, and --init starts a new run: give only one of them",
    );
  if (options.model && init !== undefined) throw new InputError("Give either model or init, not both");

  if (settings.algorithm === "imitate") {
    if (!settings.data?.length)
      throw new InputError("The algorithm imitate needs games to learn from: give --data FILE");
    const examples = await Examples.open(settings.data, settings.variant, (line) => options.onNotice?.(line));
    onData(examples);
    settings.variant = examples.variant;
  }

  const requested = (options.backend ?? "auto") === "auto" ? undefined : await useBackend(options.backend);
  await ensureBackend();
  const newest = earlier && (await newestCheckpoint(out));
  if (earlier && newest === undefined)
    throw new InputError(
      `The run in ${out} has no checkpoint to resume from: put one back, or start again in another folder`,
    );
  const saved = newest === undefined ? undefined : await loadCheckpoint(newest);
  const { network: kind = "board", seed, history, dicePlanes, layout } = settings;
  const model =
    saved?.model ??
    options.model ??
    (init === undefined ? BUILDERS[kind](seed, { history, dicePlanes, layout }) : await readModel(init));

  return disposingOnError(model === options.model ? undefined : model, async () => {
    const { network, config } = completeConfig(model, settings, workers);
    const { variant: trainedFor = config.variant } = notesOf(model);
    writeNotes(model, { variant: config.variant, ...network.signature.observation });
    const backend = requested ?? (await backendFor(network));
    const whyAlone = whyNotShared(network, config);
    const gamesAtOnce = config.algorithm === "ppo" ? config.numEnvs : Infinity;
    const parts = whyAlone ? 1 : Math.min(config.parts, config.batchSize, gamesAtOnce);
    const threads = Math.min(workers, parts);
    const optimizer = network.createOptimizer({ parts, threads: Math.max(1, threads), thread: 0 });
    if (saved) {
      optimizer.moments.set(saved.moments);
      optimizer.updates = saved.optimizer.updates;
    }
    const { step = 0, games: played = 0, iteration = 0, seconds = 0 } = saved ?? {};
    const hasNewGoal = (minutes ?? steps ?? games) !== undefined;
    const goal = hasNewGoal
      ? { steps, games, seconds: minutes && seconds + 60 * minutes }
      : (earlier?.goal ?? { seconds: 600 });
    const random = saved ? Random.fromState(saved.random) : new Random(seed, "training");
    return {
      run: { id: earlier?.id ?? randomUUID(), config, goal },
      learner: { config: { ...config, parts }, network, optimizer, random, interrupt: new Interrupt(options.signal) },
      progress: { step, games: played, iteration, seconds },
      backend,
      workers: config.algorithm === "alphazero" ? workers : threads,
      whyAlone,
      trainedFor,
    };
  });
}
