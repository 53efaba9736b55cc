// A model that can't be trained, or that would not come back from its checkpoint, is refused before a run begins.
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError, messageOf } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import { VectorEnv } from "../../env/index.js";
import type { Placement } from "../compile/compile.js";
import { allLayers, describeLayer, isKnownClass, isModel } from "../compile/survey.js";
import { drawingFrom } from "../compile/tensorflow.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { openNetwork } from "../network/network.js";
import type { Batch } from "../network/passes.js";
import { Positions } from "../network/positions.js";
import type { Signature } from "../network/signature.js";
import { deserializeModel, serializeModel } from "../storage/model-files.js";
import type { RunConfig } from "./config.js";

const GAMES = 4;
const MOVES = 9;

function somePositions({ variant }: RunConfig, { observation }: Signature): Batch {
  const env = new VectorEnv({ ...observation, variant, numEnvs: GAMES, seed: 0, masks: false });
  const [positions, random] = [new Positions(observation), new Random(0, "rehearsal")];
  env.reset();
  for (let move = 0; move < MOVES; move++)
    env.step(Int32Array.from({ length: GAMES }, (_, game) => random.pick(env.actionsOf(game))));
  for (let game = 0; game < GAMES; game++) positions.addFromVector(env, game);
  return positions.view();
}

/** A class of the program's own that it forgot to register can be loaded all the same, in this process. */
function registerClasses(model: LayersModel): void {
  const { classNameMap } = tf.serialization.SerializationMap.getMap();
  const all = allLayers(model);
  // Such a class makes the layers inside it by itself.
  const inner = all
    .filter((layer) => !isKnownClass(layer.getClassName()))
    .flatMap((layer) => allLayers(layer).slice(1));
  for (const layer of all.filter((one) => !inner.includes(one))) {
    const made = layer.constructor as tf.serialization.SerializableConstructor<tf.serialization.Serializable>;
    const name: unknown = layer.getClassName();
    if (typeof name !== "string") throw new InputError(`The layer ${layer.name} needs a static className, to be saved`);
    classNameMap[name] ??= [made, made.fromConfig];
    if (!isModel(layer) && made !== classNameMap[name][0] && made.prototype instanceof classNameMap[name][0])
      throw new InputError(
        `The ${describeLayer(layer)} would be loaded as the class that it extends: give it a static className`,
      );
  }
}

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

function checkAlike(model: LayersModel, copy: LayersModel, { observation }: Signature, positions: Batch): void {
  const [before, after] = [model, copy].map((one) => {
    const { logProbabilities, values } = drawingFrom(new Random(0, "noise"), () =>
      openNetwork(one, observation).predict(positions),
    );
    return [...logProbabilities, ...values];
  });
  if (before.some((number, at) => Math.abs(number - after[at]) > 1e-4 * (1 + Math.abs(number))))
    throw new InputError(`The model would give other results after saving and loading${changedLayer(model, copy)}`);
}

async function takeStep(copy: LayersModel, signature: Signature, setup: LearnerSetup, positions: Batch): Promise<void> {
  const learner = new Learner(copy, signature, { ...setup, parts: 1 });
  const noise = new Random(0, "noise");
  await learner.step([{ positions, noise, loss: (prediction) => prediction }], GAMES, {
    learningRate: 0,
    maxGradientNorm: 1,
    weightDecay: 0,
  });
  if (learner.hasStatistics) await learner.updateStatistics(positions, noise);
}

/** Saves and loads the model, and trains the copy for one step. */
export async function rehearse(
  model: LayersModel,
  signature: Signature,
  config: RunConfig,
  setup: LearnerSetup,
): Promise<void> {
  registerClasses(model);
  const copy = await serializeModel(model)
    .then(deserializeModel)
    .catch((cause: unknown) => {
      throw new InputError(`The model could not be loaded again from a checkpoint: ${messageOf(cause)}`, { cause });
    });
  try {
    const positions = somePositions(config, signature);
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
