import * as tf from "@tensorflow/tfjs-core";
import { randomUUID } from "node:crypto";
import * as v from "valibot";
import { quote } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import { Random } from "../../core/random.js";
import type { Variant } from "../../env/index.js";
import { namingTheFirst } from "../../formats/batches/game-source.js";
import { Interrupt } from "../../platform/abort.js";
import { usableCores } from "../../platform/cores.js";
import type { Replica, Run, RunContext, Trainer, Training } from "../algorithms/algorithm.js";
import { ALGORITHMS, type RunConfig } from "../algorithms/index.js";
import { COMMON_OPTIONS } from "../algorithms/options.js";
import { CompiledModel } from "../compile/compile.js";
import { notesOf, noticesOfGuesses } from "../compile/signature.js";
import { hasDropout } from "../compile/survey.js";
import { NamedAgents } from "../network/agents/named-agents.js";
import { badResult, callHook } from "../network/hooks.js";
import { rememberUse } from "../network/inputs.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { disposingOnError } from "../network/network.js";
import { OwnLoss } from "../network/own-loss.js";
import { backendFor, placementFor } from "../network/placement.js";
import type { Progress } from "../network/storage/checkpoints.js";
import { serializeModel } from "../network/storage/model-files.js";
import { ActorPool } from "../self-play/actor-pool.js";
import { type Backend, ensureBackend, useBackend } from "../tfjs/backend.js";
import { optionNamed, playJob } from "./config.js";
import { evaluationStarts, readEvalTasks } from "./evaluate.js";
import { describeChange, fingerprintsOf } from "./fingerprints.js";
import { dryRun, firstModel, modelKnownToHooks } from "./first-model.js";
import { History } from "./history.js";
import { openRedisQueue } from "./redis-worker.js";
import { readRun, type RunDescription, shareOfGoal } from "./run-folder.js";
import { agentsIn, completeConfig, goalOf, settingsOf } from "./settings.js";
import { MainThread, planThreads, taskOpener, type ThreadPlan } from "./threads.js";
import { givenConfig, hooksIn, type JoinedOptions } from "./train-options.js";

const FINAL_RATE_SHARE = 0.05;

export interface OpenRun {
  run: Run<RunConfig> & { progress: Progress; history: History };
  /** As it is stored. */
  description: RunDescription;
  training: Training<RunConfig>;
  backend: Backend;
  notices: string[];
}

/** Gives each helper what it needs for a learner like the main thread's. */
async function startHelpers(
  { learner, config, out }: Replica<RunConfig>,
  threads: MainThread,
  setup: LearnerSetup,
  module?: string,
): Promise<void> {
  if (threads.worldSize === 1) return;
  const { memory, updates, network } = learner;
  threads.setUp({
    ...setup,
    memory,
    updates,
    worldSize: threads.worldSize,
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
  if (v.is(COMMON_OPTIONS.learningRate.schema, rate)) return rate;
  throw badResult("learningRate", `${quote(rate)} for the share ${share}`, "a number from 0 to 1");
}

/** The back end and the seed, and then what the run does otherwise than its user may expect. */
function* noticesFor(
  options: JoinedOptions,
  run: Run<RunConfig>,
  { trainsLayers }: Trainer<RunConfig>,
  backend: Backend,
  { threads, whyAlone }: ThreadPlan,
  trainedFor: Variant,
): Generator<string> {
  const { algorithm, variant, seed } = run.config;
  const { options: own, jobKeys, needs } = ALGORITHMS[algorithm];
  const { model, signature, compiled } = run.learner.network;
  yield `Back end: ${backend.name} (${backend.why}). Seed: ${seed}.`;
  if (compiled.slowLayersNotice) yield compiled.slowLayersNotice;
  if (trainedFor !== variant)
    yield `The network was trained for the variant ${trainedFor}, and will now learn ${variant}.`;
  if (options.resume && options.hasStrayModel && typeof options.model === "object")
    yield "Resuming trains the checkpoint's model, which the result holds, and leaves the given one as it is.";
  const unused = Object.keys(givenConfig(options)).filter(
    (key) => optionNamed(key) && !(key in { ...COMMON_OPTIONS, ...own }),
  );
  if (unused.length > 0) yield `Ignoring ${unused.join(" and ")}, which the algorithm ${algorithm} does not use.`;
  if ((options.workers ?? 0) > threads && !jobKeys)
    yield `Using ${threads} of the ${options.workers} workers, since ${whyAlone ?? "the setting parts allows no more"}.`;
  else if (options.closures.length > 0 && options.workers !== 1) yield `Learning on one thread, since ${whyAlone}.`;
  if (signature.encoding !== "features-v1") yield* noticesOfGuesses(model);
  if (signature.extraOutputs.length > 0 && !options.loss)
    yield `Nothing trains the output ${signature.extraOutputs.map(({ name }) => name).join(" or ")}, which needs the hook loss.`;
  if (variant === "dice" && needs !== "value" && !signature.seesDice)
    yield "The network can't see the dice, and knows of them only through the legal moves. Give it dicePlanes, or a second input of shape [6].";
  if (!trainsLayers && hasDropout(model))
    yield `The algorithm ${algorithm} turns dropout and noise layers off, since it must learn from the same policy that played.`;
  const { starts, areHeldOut } = evaluationStarts(run.config);
  if (starts.length > 0 && run.config.evalGames > 0)
    yield `Evaluations play from ${areHeldOut ? `${starts.length} held-out starts` : "the training starts, which are too few to hold any out"}, with the network to move.`;
  if (run.isAtGoal())
    yield `The run in ${options.out} has already reached its goal, and needs a new one: give ${optionName("minutes")}, or a larger ${optionName("steps")} or ${optionName("games")}.`;
}

/** Loads or builds all that training starts from. It writes nothing. */
export async function openRun(options: JoinedOptions, context: RunContext): Promise<OpenRun> {
  const { out, redis, signal, workers = usableCores() } = options;
  const earlier = options.resume ? await readRun(out) : undefined;
  const settings = settingsOf(options, earlier);
  const algorithm = ALGORITHMS[settings.algorithm];
  const { trainer } = await algorithm.load();
  const training = await trainer.open(settings, context);
  if (training.variant) settings.variant = training.variant;

  const requested = (options.backend ?? "auto") === "auto" ? undefined : await useBackend(options.backend);
  await ensureBackend();
  const { model, saved, isUntried } = await firstModel(options, settings);
  return disposingOnError(model === options.model ? undefined : model, async () => {
    const { signature, config: stored, hooks } = completeConfig(model, settings, trainer, options, workers);
    const { variant, learningRate, maxGradientNorm, weightDecay, seed } = stored;
    const { variant: trainedFor = variant } = notesOf(model);
    rememberUse(model, variant, signature, hooks.planes);
    const agents = new NamedAgents(variant);
    context.onEnd(() => agents.close());
    for (const name of agentsIn(stored)) await agents.get(name);
    await readEvalTasks(stored, namingTheFirst(context.notice, "More tasks are left out."));
    const backend = requested ?? (await backendFor(model, "training"));
    const placement = placementFor(model, "training");

    const plan = planThreads(new CompiledModel(model, signature, placement), trainer, stored, options);
    const threads = new MainThread(plan.threads, algorithm.jobKeys ? workers : 0, signal);
    context.onEnd(() => threads.close());
    const setup: LearnerSetup = {
      placement,
      parts: plan.parts,
      trainsLayers: trainer.trainsLayers,
      withExtra: hooks.loss !== undefined,
      settings: { learningRate, maxGradientNorm, weightDecay, seed },
    };
    if (isUntried) await dryRun(model, signature, variant, hooks, setup);
    const interrupt = new Interrupt(signal);
    const learner = new Learner(model, signature, setup, hooks, threads, interrupt);
    if (saved && hooks.loss)
      learner.ownLoss = new OwnLoss(hooks.loss, await modelKnownToHooks(options, model, context));
    if (saved) learner.optimizerState = { moments: saved.moments, updates: saved.optimizer.updates };
    const config = { ...stored, parts: plan.parts };
    const replica = { ...context, config, out, learner, hooks, agents, threads, interrupt };
    await startHelpers(replica, threads, setup, plan.module);

    const { step = 0, games = 0, iteration = 0, seconds = 0 } = saved ?? {};
    const progress = { step, games, iteration, seconds };
    const goal = goalOf(options, seconds, earlier?.goal);
    const present = await fingerprintsOf(options, settings, agents);
    const change = earlier && describeChange(earlier.fingerprints, present);
    const description = {
      id: earlier?.id ?? randomUUID(),
      config: stored,
      hooks: hooksIn(options),
      init: earlier?.init ?? options.init,
      fingerprints: { ...earlier?.fingerprints, ...present },
      goal,
    };
    const openTask = taskOpener(replica);
    const run: OpenRun["run"] = {
      ...description,
      ...replica,
      progress,
      random: saved ? Random.fromState(saved.random) : new Random(seed, "training"),
      history: new History(),
      openJobQueue: () =>
        redis === undefined
          ? ActorPool.open(workers, { module: plan.module, planes: hooks.planes }, playJob)
          : openRedisQueue(description.id, "self-play", {
              redis,
              workers,
              experiment: plan.module,
              onNotice: context.notice,
            }),
      isAtGoal: () => shareOfGoal(goal, progress) === 1,
      learningRate: () => learningRateAt(shareOfGoal(goal, progress), options, config),
      runOnAllThreads: async (task, inputFor) => {
        await threads.begin(task, inputFor);
        return openTask(task)(inputFor(0));
      },
    };
    return {
      run,
      description,
      training,
      backend,
      notices: [
        ...noticesFor(options, run, trainer, backend, plan, trainedFor),
        ...(change ? [`When the run last trained, ${change}. It goes on with the new ones.`] : []),
      ],
    };
  });
}
