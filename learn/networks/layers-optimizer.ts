import * as tf from "@tensorflow/tfjs-core";
import type { LayerVariable } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import { adamFactors, applyAdam, type StepSettings } from "./adam.js";
import { sumInOrder } from "./sum-in-order.js";
import { keepingNoTensors, type LayersNetwork } from "./layers-network.js";
import { allLayers, isModel } from "./model-survey.js";
import type { Optimizer } from "./network.js";
import type { Batch, Outputs } from "./passes.js";

/** Dropout and the noise layers seed each draw from `Math.random`, and take no stream of the caller's. */
function drawingFrom<T>(noise: Random | undefined, work: () => T): T {
  if (!noise) return work();
  const stock: unknown = Reflect.get(Math, "random");
  Reflect.set(Math, "random", () => noise.fraction());
  try {
    return work();
  } finally {
    Reflect.set(Math, "random", stock);
  }
}

/** A view for each weight. */
function cutFor(weights: readonly LayerVariable[], whole: Float32Array): Float32Array[] {
  let end = 0;
  return weights.map((weight) => whole.subarray(end, (end += weight.read().size)));
}

export class LayersOptimizer implements Optimizer {
  readonly moments: Float32Array;
  updates = 0;
  private readonly weights: LayerVariable[];
  private readonly allGradients: Float32Array;
  /** Each weight's part of them. */
  private readonly gradients: Float32Array[];
  private readonly isRegularised: boolean;

  constructor(private readonly network: LayersNetwork) {
    this.weights = network.model.trainableWeights;
    if (this.weights.length === 0) throw new InputError("The model has no trainable weights");
    this.allGradients = new Float32Array(this.weights.reduce((sum, weight) => sum + weight.read().size, 0));
    this.gradients = cutFor(this.weights, this.allGradients);
    this.moments = new Float32Array(2 * this.allGradients.length);
    this.isRegularised = keepingNoTensors(() => this.penalties().length > 0);
  }

  accumulate(batch: Batch, differentiate: (outputs: Outputs) => Outputs, noise?: Random): void {
    const { network } = this;
    this.addGradients(() => {
      const tensors = drawingFrom(noise, () => network.apply(batch, noise !== undefined));
      const seen = network.read(tensors, batch);
      return network.standInLoss(tensors, seen, differentiate(seen), batch);
    });
  }

  moveGradientsTo(out: Float32Array): void {
    out.set(this.allGradients);
    this.allGradients.fill(0);
  }

  takeGradients(parts: readonly Float32Array[]): void {
    sumInOrder(this.allGradients, parts);
  }

  copyWeightsTo(out: Float32Array): void {
    const { weights } = this.network.model;
    cutFor(weights, out).forEach((part, index) => part.set(weights[index].read().dataSync()));
  }

  loadWeights(all: Float32Array): void {
    const { weights } = this.network.model;
    cutFor(weights, all).forEach((part, index) => {
      // `write` would apply the weight's constraint a second time.
      const variable = weights[index].read();
      if (variable instanceof tf.Variable)
        tf.tidy(() => variable.assign(tf.tensor(part.slice(), variable.shape, variable.dtype)));
    });
  }

  step(settings: StepSettings): { gradientNorm: number; penalty?: number } {
    const penalty = this.isRegularised ? this.addGradients(() => tf.addN(this.penalties())) : undefined;
    const { allGradients } = this;
    let squares = 0;
    for (let at = 0; at < allGradients.length; at++) squares += allGradients[at] * allGradients[at];
    const gradientNorm = Math.sqrt(squares);
    const factors = adamFactors(++this.updates, gradientNorm, settings);
    let first = 0;
    this.weights.forEach((weight, index) => {
      const { shape, size, rank } = weight.read();
      const values = weight.read().dataSync<"float32">().slice();
      const moments = [first, first + this.moments.length / 2].map((at) => this.moments.subarray(at, at + size));
      // Biases and the scales of normalisation don't decay.
      applyAdam(values, this.gradients[index], moments, rank > 1 ? factors : { ...factors, keep: 1 });
      // Unlike an assignment, this applies the weight's constraint.
      tf.tidy(() => void weight.write(tf.tensor(values, shape)));
      this.gradients[index].fill(0);
      first += size;
    });
    return { gradientNorm, penalty };
  }

  updateStatistics(batch: Batch, noise: Random): void {
    tf.tidy(() => void drawingFrom(noise, () => this.network.apply(batch, true)));
  }

  publish(): void {
    // Each step writes to the model itself.
  }

  private penalties(): tf.Scalar[] {
    return allLayers(this.network.model)
      .filter((layer) => !isModel(layer))
      .flatMap((layer) => layer.calculateLosses());
  }

  /** Returns the loss. */
  private addGradients(loss: () => tf.Scalar): number {
    const variables = this.weights
      .map((weight) => weight.read())
      .filter((tensor): tensor is tf.Variable => tensor instanceof tf.Variable);
    return keepingNoTensors(() => {
      const { value, grads } = tf.variableGrads(loss, variables);
      variables.forEach(({ name }, index) => {
        const sums = this.gradients[index];
        const slopes = grads[name]?.dataSync<"float32">() ?? [];
        for (let at = 0; at < slopes.length; at++) sums[at] += slopes[at];
      });
      return value.dataSync()[0];
    });
  }
}
