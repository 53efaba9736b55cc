import type { LayersModel } from "@tensorflow/tfjs-layers";
import { adamFactors } from "../networks/adam.js";
import type { Network, Optimizer } from "../networks/network.js";
import type { Batch, Outputs } from "../networks/passes.js";
import type { Signature } from "../networks/signature.js";
import { sumInOrder } from "../networks/sum-in-order.js";
import { PASS_SIZE } from "./board-engine.js";
import { BoardLayer } from "./board-layer.js";

/** Runs and trains a board model on its engine directly, with no tensor in between. */
export class BoardNetwork implements Network {
  readonly passSize = PASS_SIZE;
  readonly usesBackend = false;

  constructor(
    readonly model: LayersModel,
    readonly signature: Signature,
    private readonly layer: BoardLayer,
  ) {}

  /** The layer, if the model is a trainable board layer and nothing else. */
  static layerOf(model: LayersModel): BoardLayer | undefined {
    const layer = model.layers.at(-1);
    const isBare = layer instanceof BoardLayer && model.layers.length === 4 && model.outputs.length === 2;
    return isBare && layer.weights.every(({ trainable }) => trainable) ? layer : undefined;
  }

  forward(batch: Batch): Outputs {
    return this.layer.engine().forward(batch);
  }

  createOptimizer(): Optimizer {
    const { layer } = this;
    const engine = layer.engine();
    engine.moments.fill(0);
    engine.gradients.fill(0);
    return {
      moments: engine.moments,
      updates: 0,
      accumulate: (batch, differentiate) => engine.backward(differentiate(this.forward(batch))),
      moveGradientsTo(out) {
        engine.gatherGradients();
        out.set(engine.gradients);
        engine.gradients.fill(0);
      },
      takeGradients: (parts) => sumInOrder(engine.gradients, parts),
      copyWeightsTo: (out) => out.set(layer.engine().weights),
      loadWeights(weights) {
        engine.weights.set(weights);
        engine.weightsChanged();
      },
      step(settings) {
        engine.gatherGradients();
        const gradientNorm = engine.gradientNorm();
        engine.applyAdam(adamFactors(++this.updates, gradientNorm, settings));
        return { gradientNorm };
      },
      updateStatistics: () => undefined,
      publish: () => layer.adoptEngineWeights(),
    };
  }
}
