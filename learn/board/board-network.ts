import type { LayersModel } from "@tensorflow/tfjs-layers";
import { adamFactors } from "../networks/adam.js";
import type { Network } from "../networks/network.js";
import type { Optimizer, Seat } from "../networks/optimizer.js";
import type { Batch, Outputs } from "../networks/passes.js";
import type { Signature } from "../networks/signature.js";
import { PASS_SIZE } from "./board-engine.js";
import { BoardLayer } from "./board-layer.js";
import { SLICES } from "./board-weights.js";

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

  createOptimizer(seat: Seat): Optimizer {
    const { layer } = this;
    const engine = layer.startEngine(seat);
    const { weights } = engine;
    const [first, end] = [seat.thread, seat.thread + 1].map((nth) => Math.floor((SLICES * nth) / seat.threads));
    return {
      moments: weights.moments,
      updates: 0,
      common: engine.memory,
      accumulate: (batch, differentiate) => engine.backward(differentiate(this.forward(batch))),
      forPart(part, work) {
        engine.usePart(part);
        return work();
      },
      async step(settings, everywhere) {
        await everywhere("add up gradients");
        const gradientNorm = weights.gradientNorm();
        await everywhere(adamFactors(++this.updates, gradientNorm, settings));
        return { gradientNorm };
      },
      doChore(chore) {
        for (let slice = first; slice < end; slice++) {
          if (chore === "add up gradients") weights.addUp(slice);
          else if (chore !== "load weights") weights.applyAdam(slice, chore);
        }
      },
      updateStatistics: () => undefined,
      publish: () => layer.adoptEngineWeights(),
    };
  }
}
