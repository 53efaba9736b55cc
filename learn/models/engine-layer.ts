import * as tf from "@tensorflow/tfjs-core";
import { initializers, layers, type LayersModel } from "@tensorflow/tfjs-layers";
import { Random, type Seed } from "../../core/random.js";
import type { ObservationOptions } from "../../env/index.js";
import { type Batch, microbatchesOf, type MicrobatchSize } from "../compile/batch.js";
import { ModelWeights, shortName } from "../compile/weights.js";
import { Layout } from "../engine/layout.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape, Value } from "../engine/tape.js";

/** Each weight's rows, its columns, and the bound of its first values. */
export type TableShapes = Record<string, [rows: number, columns: number, bound: number]>;

export interface EngineNetwork {
  /** The logits of the legal actions, and the values. */
  apply(tape: Tape, batch: Batch, isTraining: boolean): Value[];
}

const MICROBATCH_SIZE: MicrobatchSize = { rows: 32, moves: 512 };

/**
 * A whole network as one layer. It works on every back end, since the arithmetic is the engine's; gradients reach its
 * weights, not its inputs.
 */
export abstract class EngineLayer extends layers.Layer {
  private engine: { network: EngineNetwork; weights: ModelWeights; tape: Tape } | undefined;

  /** The name that `--network` has for it. */
  abstract readonly kind: string;
  /** The observation that it reads. What is left out has its default. */
  abstract readonly shape: ObservationOptions & { width: number; extraPlanes?: number };

  protected abstract describeTables(): TableShapes;
  protected abstract openNetwork(layout: Layout, weight: (name: string) => Value): EngineNetwork;

  override build(): void {
    for (const [name, [rows, columns]] of Object.entries(this.describeTables()))
      this.addWeight(name, [rows, columns], "float32", initializers.zeros());
    this.built = true;
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), ...this.shape };
  }

  drawWeights(seed: Seed): void {
    const random = new Random(seed, "weights");
    tf.tidy(() => {
      const tables = Object.values(this.describeTables()).map(([rows, columns, bound]) => {
        const values = new Float32Array(rows * columns).map(() => bound * (2 * random.fraction() - 1));
        return tf.tensor2d(values, [rows, columns]);
      });
      this.setWeights(tables);
    });
  }

  /** A custom gradient has one output, so the legal logits and the values travel together. */
  protected logitsAndValues(batch: Batch, isTraining = false): tf.Tensor {
    const [rows] = batch.shape;
    const moveCount = batch.legal.starts[rows];
    return tf.customGrad(() => {
      const { network, tape } = this.readyEngine();
      const both = new Float32Array(moveCount + rows);
      for (const pass of microbatchesOf(batch, MICROBATCH_SIZE)) {
        tape.restart();
        const [logits, values] = network.apply(tape, pass.batch, isTraining);
        both.set(tape.view(logits.at, logits.length), pass.firstMove);
        both.set(tape.view(values.at, values.length), moveCount + pass.firstRow);
      }
      return {
        value: tf.tensor1d(both),
        gradFunc: (dy) => this.gradientsOf(batch, isTraining, dy.dataSync<"float32">()),
      };
    })(...this.weights.map((weight) => weight.read()));
  }

  private readyEngine(): NonNullable<EngineLayer["engine"]> {
    if (!this.engine) {
      const layout = new Layout(1);
      const values = new Map(this.weights.map((weight) => [weight, layout.reserve(weight.read().size, true)]));
      const named = new Map([...values].map(([weight, value]) => [shortName(weight), value]));
      const network = this.openNetwork(layout, (name) => named.get(name) as Value);
      const parameters = new Parameters(layout);
      this.engine = { network, weights: new ModelWeights(parameters, values), tape: parameters.openTape() };
    }
    this.engine.weights.update();
    return this.engine;
  }

  private gradientsOf(whole: Batch, isTraining: boolean, joined: Float32Array): tf.Tensor[] {
    const { network, weights, tape } = this.readyEngine();
    const shift = weights.parameters.shiftOf(0);
    const moveCount = joined.length - whole.shape[0];
    for (const { firstRow, firstMove, batch } of microbatchesOf(whole, MICROBATCH_SIZE)) {
      tape.restart(shift);
      const [logits, values] = network.apply(tape, batch, isTraining);
      tape.seed(logits, joined.subarray(firstMove, firstMove + logits.length));
      tape.seed(values, joined.subarray(moveCount + firstRow, moveCount + firstRow + values.length));
      Array.from(tape.backward());
    }
    weights.parameters.foldGradients();
    const gradients = this.weights.map((weight) => weights.tensorOf(weight, shift));
    for (const weight of this.weights) weights.viewOf(weight, shift).fill(0);
    return gradients;
  }
}

/** The layer of a model that is nothing but one such layer on its inputs. */
export function soleLayerOf({ layers: all, inputs, outputs }: LayersModel): EngineLayer | undefined {
  const last = all.at(-1);
  const isSole = last instanceof EngineLayer && all.length === inputs.length + 1;
  return isSole && outputs.length === last.inboundNodes[0].outputTensors.length ? last : undefined;
}
