import * as tf from "@tensorflow/tfjs-core";
import type { LayerVariable } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import { adamFactors, applyAdam, type StepSettings } from "./adam.js";
import { keepingNoTensors, type LayersNetwork } from "./layers-network.js";
import { allLayers, isModel } from "./model-survey.js";
import type { Chore, Everywhere, Optimizer, Seat, StepFigures } from "./optimizer.js";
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

function sizeOf(weights: readonly LayerVariable[]): number {
  return weights.reduce((sum, weight) => sum + weight.read().size, 0);
}

interface Common {
  /** All the model's weights, as thread 0 last had them. */
  weights: Float32Array;
  /** One for each part; or none, if there is one part. */
  gradients: Float32Array[];
}

function makeCommon({ model }: LayersNetwork, { parts, threads }: Seat): Common {
  const floats = (length: number): Float32Array =>
    threads > 1 ? new Float32Array(new SharedArrayBuffer(4 * length)) : new Float32Array(length);
  return {
    weights: floats(threads > 1 ? sizeOf(model.weights) : 0),
    gradients: Array.from({ length: parts > 1 ? parts : 0 }, () => floats(sizeOf(model.trainableWeights))),
  };
}

/** Thread 0 takes each step alone, and the helpers copy its weights. */
export class LayersOptimizer implements Optimizer {
  readonly moments: Float32Array;
  updates = 0;
  readonly common: Common;
  private readonly weights: LayerVariable[];
  private readonly allGradients: Float32Array;
  /** Each weight's part of them. */
  private readonly gradients: Float32Array[];
  private readonly isRegularised: boolean;

  constructor(
    private readonly network: LayersNetwork,
    private readonly seat: Seat,
  ) {
    this.weights = network.model.trainableWeights;
    if (this.weights.length === 0) throw new InputError("The model has no trainable weights");
    this.allGradients = new Float32Array(sizeOf(this.weights));
    this.common = (seat.common as Common | undefined) ?? makeCommon(network, seat);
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

  async forPart(part: number, work: () => Promise<boolean>): Promise<boolean> {
    const isDone = await work();
    const own = this.common.gradients.at(part);
    own?.set(this.allGradients);
    if (own) this.allGradients.fill(0);
    return isDone;
  }

  async step(settings: StepSettings, everywhere: Everywhere): Promise<StepFigures> {
    const { allGradients } = this;
    for (const part of this.common.gradients) for (let at = 0; at < part.length; at++) allGradients[at] += part[at];
    const penalty = this.isRegularised ? this.addGradients(() => tf.addN(this.penalties())) : undefined;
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
    this.offerWeights();
    await everywhere("load weights");
    return { gradientNorm, penalty };
  }

  doChore(chore: Chore): void {
    if (chore !== "load weights" || this.seat.thread === 0) return;
    const { weights } = this.network.model;
    cutFor(weights, this.common.weights).forEach((part, index) => {
      // `write` would apply the weight's constraint a second time.
      const variable = weights[index].read();
      if (variable instanceof tf.Variable)
        tf.tidy(() => variable.assign(tf.tensor(part.slice(), variable.shape, variable.dtype)));
    });
  }

  updateStatistics(batch: Batch, noise: Random): void {
    tf.tidy(() => void drawingFrom(noise, () => this.network.apply(batch, true)));
    this.offerWeights();
  }

  publish(): void {
    // Each step writes to the model itself.
  }

  private offerWeights(): void {
    if (this.seat.threads === 1) return;
    const { weights } = this.network.model;
    cutFor(weights, this.common.weights).forEach((part, index) => part.set(weights[index].read().dataSync()));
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
