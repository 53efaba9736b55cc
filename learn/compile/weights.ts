import * as tf from "@tensorflow/tfjs-core";
import type { LayerVariable } from "@tensorflow/tfjs-layers";
import type { Parameters } from "../engine/parameters.js";
import type { Value } from "../engine/tape.js";

/** A weight's name without its layer's. */
export function shortName({ originalName }: LayerVariable): string {
  return originalName.slice(originalName.lastIndexOf("/") + 1);
}

/** Keeps a model's variables and their copies in the flat buffer alike. Either side may change. */
export class ModelWeights {
  /** For each variable, its data and the buffer's version when the two last agreed. */
  private readonly agreed = new Map<LayerVariable, { dataId: object; version: number }>();

  /** A helper thread's buffer `isFilled` already. */
  constructor(
    readonly parameters: Parameters,
    readonly values: ReadonlyMap<LayerVariable, Value>,
    isFilled = false,
  ) {
    for (const weight of isFilled ? values.keys() : [])
      this.agreed.set(weight, { dataId: weight.read().dataId, version: -1 });
  }

  /** Takes in whatever has been assigned to the model since. */
  update(): void {
    if (!this.load()) return;
    this.parameters.noteChange();
    this.parameters.derive();
  }

  /** Takes in some weights, and derives nothing from them. Returns whether any had changed. */
  load(weights: Iterable<LayerVariable> = this.values.keys()): boolean {
    let hasChanged = false;
    for (const weight of weights) {
      const tensor = weight.read();
      if (this.agreed.get(weight)?.dataId === tensor.dataId) continue;
      this.viewOf(weight).set(tensor.dataSync());
      this.agreed.set(weight, { dataId: tensor.dataId, version: this.parameters.version });
      hasChanged = true;
    }
    return hasChanged;
  }

  /** Makes sure that the model has the buffer's numbers. */
  publish(weights: Iterable<LayerVariable> = this.values.keys()): void {
    const { version } = this.parameters;
    for (const weight of weights) {
      if (this.agreed.get(weight)?.version === version) continue;
      // `write` would apply the weight's constraint a second time.
      const variable = weight.read();
      if (variable instanceof tf.Variable) tf.tidy(() => variable.assign(this.tensorOf(weight)));
      this.agreed.set(weight, { dataId: variable.dataId, version });
    }
  }

  /** Whether the model has the buffer's numbers. */
  get isPublished(): boolean {
    return [...this.agreed.values()].every(({ version }) => version === this.parameters.version);
  }

  /** Adds to the first part's gradient of a weight. */
  addGradient(weight: LayerVariable, gradient: ArrayLike<number>): void {
    const sums = this.viewOf(weight, this.parameters.shiftOf(0));
    for (let at = 0; at < gradient.length; at++) sums[at] += gradient[at];
  }

  /** Applies their constraints to the buffer's numbers. */
  constrain(weights: LayerVariable[]): void {
    for (const weight of weights) tf.tidy(() => void weight.write(this.tensorOf(weight)));
    this.load(weights);
  }

  /** A weight's numbers, or with a shift its gradient's. */
  viewOf(weight: LayerVariable, shift = 0): Float32Array {
    return this.parameters.view(this.values.get(weight) as Value, shift);
  }

  tensorOf(weight: LayerVariable, shift = 0): tf.Tensor {
    const { shape, dtype } = weight.read();
    return tf.tensor(new Float32Array(this.viewOf(weight, shift)), shape, dtype);
  }
}
