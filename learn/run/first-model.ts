// The model that a run starts from. One that can't be trained, or that would not come back from a checkpoint, is refused first.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError, messageOf } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import type { Variant } from "../../core/types.js";
import type { RunContext } from "../algorithms/algorithm.js";
import { ALGORITHMS } from "../algorithms/index.js";
import type { Batch } from "../compile/batch.js";
import type { Placement } from "../compile/compile.js";
import type { Signature } from "../compile/signature.js";
import { allLayers, describeLayer, isModel } from "../compile/survey.js";
import { withRandomStream } from "../compile/tensorflow.js";
import { BUILDERS } from "../models/index.js";
import { buildUnderSeed, registerClasses, withClassesOf } from "../network/experiment.js";
import { countPlanes, type PositionHooks, readyHooks, sampleGames } from "../network/hooks.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { openNetwork } from "../network/network.js";
import { batchFrom } from "../network/sources.js";
import { type Checkpoint, loadCheckpoint } from "../network/storage/checkpoints.js";
import { readModel } from "../network/storage/load-model.js";
import { deserializeModel, serializeModel } from "../network/storage/model-files.js";
import { newestCheckpoint } from "../network/storage/step-folders.js";
import type { Settings } from "./settings.js";
import type { TrainOptions } from "./train-options.js";

export interface FirstModel {
  model: LayersModel;
  /** The checkpoint that it is from, in a resumed run. */
  saved?: Checkpoint;
  /** Whether it has neither been built here, nor been trained in this run before. */
  isUntried: boolean;
}

/** The model that training starts from, or goes on with. */
export async function firstModel(
  { out, resume, model, init, planes }: TrainOptions,
  settings: Settings,
): Promise<FirstModel> {
  if (resume) {
    const newest = await newestCheckpoint(out);
    if (newest === undefined)
      throw new InputError(
        `The run in ${out} has no checkpoint to resume from: put one back, or start again in another folder`,
      );
    const saved = await withClassesOf(model, () => loadCheckpoint(newest));
    return { model: saved.model, saved, isUntried: false };
  }
  const {
    algorithm,
    variant = "dice",
    network = (variant === "standard" && ALGORITHMS[algorithm].standardNetwork) || ALGORITHMS[algorithm].network,
    seed,
    history,
    dicePlanes,
    layout,
  } = settings;
  if (init !== undefined) return { model: await withClassesOf(model, () => readModel(init)), isUntried: true };
  if (model) return { model: typeof model === "function" ? await buildUnderSeed(model, seed) : model, isUntried: true };
  const extraPlanes = countPlanes(readyHooks({ planes }, variant).planes);
  return { model: BUILDERS[network](seed, { history, dicePlanes, layout, extraPlanes }), isUntried: false };
}

/** On resuming: the model that the user's own code has in hand, if it has the same weights' shapes as the `trained` one. */
export async function modelKnownToHooks(
  { model }: TrainOptions,
  trained: LayersModel,
  { onEnd }: RunContext,
): Promise<LayersModel | undefined> {
  const known = typeof model === "function" ? await buildUnderSeed(model, 0) : model;
  if (known && known !== model) onEnd(() => known.dispose());
  const shapesOf = ({ weights, trainableWeights }: LayersModel): string =>
    JSON.stringify([weights, trainableWeights].map((some) => some.map(({ shape }) => shape)));
  return known && shapesOf(known) === shapesOf(trained) ? known : undefined;
}

const GAMES = 4;
const MOVES = 9;

/** The first layer that a copy has with other plain settings, as it does if `getConfig` leaves one out. */
function changedLayer(model: LayersModel, copy: LayersModel): string {
  const copies = allLayers(copy);
  const isSetting = ([key, value]: [string, unknown]): boolean =>
    !/^_|^(id|dtype|name|fastWeightInitDuringBuild)$/.test(key) &&
    value !== null &&
    [value].flat(2).every((one) => Object(one) !== one);
  for (const [nth, layer] of allLayers(model).entries()) {
    const changed = Object.entries(layer)
      .filter(isSetting)
      .find(([key, value]) => String(value) !== String(Reflect.get(copies.at(nth) ?? layer, key)));
    if (changed && !isModel(layer))
      return `; the ${describeLayer(layer)} loses its ${changed[0]}, which getConfig must give`;
  }
  return "";
}

function checkAlike(model: LayersModel, copy: LayersModel, signature: Signature, positions: Batch): void {
  const [before, after] = [model, copy].map((one) => {
    const { logProbabilities, values } = withRandomStream(new Random(0, "noise"), () =>
      openNetwork(one, signature).predict(positions),
    );
    return [...logProbabilities, ...values];
  });
  if (before.some((number, at) => Math.abs(number - after[at]) > 1e-4 * (1 + Math.abs(number))))
    throw new InputError(`The model would give other results after saving and loading${changedLayer(model, copy)}`);
}

async function takeStep(copy: LayersModel, signature: Signature, setup: LearnerSetup, positions: Batch): Promise<void> {
  const learner = new Learner(copy, signature, { ...setup, parts: 1 });
  learner.learningRate = 0;
  await learner.stepOnAllThreads([{ positions, loss: (prediction) => prediction }], GAMES);
  if (learner.hasStatistics) await learner.updateStatistics(positions, new Random(0, "noise"));
}

/** Saves and loads the model, and trains the copy for one step. */
export async function dryRun(
  model: LayersModel,
  signature: Signature,
  variant: Variant,
  { planes }: PositionHooks,
  setup: LearnerSetup,
): Promise<void> {
  registerClasses(model);
  const copy = await serializeModel(model)
    .then(deserializeModel)
    .catch((cause: unknown) => {
      throw new InputError(`The model could not be loaded again from a checkpoint: ${messageOf(cause)}`, { cause });
    });
  try {
    const positions = batchFrom(sampleGames(variant, GAMES, MOVES), signature, { planes });
    const tryOn = (placement: Placement): Promise<void> =>
      takeStep(copy, signature, { ...setup, placement }, positions);
    try {
      checkAlike(model, copy, signature, positions);
      await tryOn(setup.placement);
    } catch (error) {
      if (setup.placement === "TensorFlow.js") await tryOn("each layer in TensorFlow.js");
      throw error;
    }
  } finally {
    copy.dispose();
  }
}
