// A model that can't be trained, or that would not come back from its checkpoint, is refused before a run begins.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError, messageOf } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import type { Variant } from "../../core/types.js";
import type { Placement } from "../compile/compile.js";
import { allLayers, describeLayer, isModel } from "../compile/survey.js";
import { drawingFrom } from "../compile/tensorflow.js";
import { type PositionHooks, sampleGames } from "../experiment/hooks.js";
import { registerClasses } from "../experiment/own-model.js";
import { Learner, type LearnerSetup } from "../network/learner.js";
import { openNetwork } from "../network/network.js";
import type { Batch } from "../network/passes.js";
import type { Signature } from "../network/signature.js";
import { batchFrom } from "../network/sources.js";
import { deserializeModel, serializeModel } from "../storage/model-files.js";

const [GAMES, MOVES] = [4, 9];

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
    const { logProbabilities, values } = drawingFrom(new Random(0, "noise"), () =>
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
  await learner.stepTogether([{ positions, loss: (prediction) => prediction }], GAMES);
  if (learner.hasStatistics) await learner.updateStatistics(positions, new Random(0, "noise"));
}

/** Saves and loads the model, and trains the copy for one step. */
export async function rehearse(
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
