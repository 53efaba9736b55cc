// The regularisers of a model's weights. The engine's Adam adds L1 and L2 itself, and TensorFlow.js works out the rest.
import * as tf from "@tensorflow/tfjs-core";
import { type layers, type LayersModel, type LayerVariable, regularizers } from "@tensorflow/tfjs-layers";
import type { Training } from "../engine/layout.js";
import { allLayers, isModel } from "./survey.js";
import { type ModelWeights, shortName } from "./weights.js";

type Norms = Pick<Training, "l1" | "l2">;

const L1L2 = regularizers.l1l2().constructor;

/** A stock layer keeps the regulariser of `depthwise_kernel` as `depthwiseRegularizer`, and so on. */
function normsOf(layer: layers.Layer, weight: LayerVariable): Norms | undefined {
  const regulariser: unknown = Reflect.get(layer, `${shortName(weight).split("_")[0]}Regularizer`);
  const isPlain = regulariser instanceof tf.serialization.Serializable && regulariser.constructor === L1L2;
  return isPlain ? (regulariser.getConfig() as Norms) : undefined;
}

export class Penalties {
  readonly norms = new Map<LayerVariable, Norms>();
  /** A wrapper lists those of the layer in it again. */
  private readonly others = new Set<() => tf.Scalar>();
  private readonly trained: LayerVariable[];

  /** `isCompiled` says which layers are known to be stock ones. */
  constructor(model: LayersModel, isCompiled: (layer: layers.Layer) => boolean) {
    this.trained = model.trainableWeights;
    const regularised = allLayers(model).filter((layer) => !isModel(layer) && layer.losses.length > 0);
    for (const layer of regularised) for (const loss of layer.losses) this.others.add(loss);
    for (const layer of regularised.filter(isCompiled)) {
      const found = layer.weights.filter((weight) => this.trained.includes(weight) && normsOf(layer, weight));
      if (found.length !== layer.losses.length) continue;
      for (const weight of found) this.norms.set(weight, normsOf(layer, weight) as Norms);
      for (const loss of layer.losses) this.others.delete(loss);
    }
  }

  get isEmpty(): boolean {
    return this.norms.size + this.others.size === 0;
  }

  /** Adds the gradients of those that are left to TensorFlow.js to the first part's, and returns their sum. */
  addOthers(weights: ModelWeights): number {
    if (this.others.size === 0) return 0;
    weights.publish();
    return tf.tidy(() => {
      const total = (): tf.Scalar => tf.addN(Array.from(this.others, (loss) => loss()));
      const { value, grads } = tf.engine().gradients(
        total,
        this.trained.map((weight) => weight.read()),
        undefined,
        true,
      );
      this.trained.forEach((weight, nth) => weights.addGradient(weight, grads.at(nth)?.dataSync() ?? []));
      return value.dataSync()[0];
    });
  }
}
