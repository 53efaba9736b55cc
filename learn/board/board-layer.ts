import * as tf from "@tensorflow/tfjs-core";
import { initializers, layers, type LayerVariable, type Shape } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../core/schema.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import type { Seat } from "../networks/optimizer.js";
import { type Batch, forwardInPasses, passesOf } from "../networks/passes.js";
import { legalOfMasks, pickLegal, spreadLegal } from "../networks/policy.js";
import { BoardEngine, PASS_SIZE } from "./board-engine.js";
import { SLICES } from "./board-weights.js";
import { type BoardShape, describeTables } from "./tables.js";

export const boardKeys = {
  width: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 32),
  hidden: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 64),
  ...observationKeys,
};
const configSchema = v.object({ ...boardKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

function toBytes(tensor: tf.Tensor): Uint8Array {
  return new Uint8Array(tensor.dataSync());
}

function toBatch([planes, dice, mask]: tf.Tensor[]): Batch {
  const rows = planes.shape[0];
  const unread = new Uint8Array(rows);
  return {
    shape: planes.shape as Batch["shape"],
    observations: toBytes(planes),
    dice: toBytes(dice),
    legal: legalOfMasks(mask.dataSync()),
    players: unread,
    halfMoveClocks: unread,
  };
}

/**
 * The whole board network as one layer, from planes, dice and mask to 4,672 logits and a value. Logits off the mask
 * are 0. It works on every back end, since the arithmetic is its own; gradients reach its weights, not its inputs.
 */
export class BoardLayer extends layers.Layer {
  static readonly className = "DiceChessBoardV1";
  readonly shape: BoardShape;
  private started: BoardEngine | undefined;
  /** The data that each weight had when the engine last agreed with it. */
  private known: object[] = [];

  constructor(config: object) {
    const { name, trainable, width, hidden, ...options } = check(configSchema, config, "board layer");
    super({ name, trainable });
    this.shape = { width, hidden, ...observationDefaults(options) };
  }

  override build(): void {
    for (const [name, [rows, columns]] of Object.entries(describeTables(this.shape)))
      this.addWeight(name, [rows, columns], "float32", initializers.zeros());
    this.built = true;
  }

  override computeOutputShape([[rows]]: Shape[]): Shape[] {
    return [
      [rows, ACTION_COUNT],
      [rows, 1],
    ];
  }

  override computeMask(): tf.Tensor[] {
    return [null, null] as unknown as tf.Tensor[];
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), ...this.shape };
  }

  /** The engine, with any weights that have been assigned since it was last asked for. */
  engine(): BoardEngine {
    const engine = (this.started ??= new BoardEngine(this.shape));
    let hasChanged = false;
    this.forEachTable((weight, index, first) => {
      const tensor = weight.read();
      if (tensor.dataId === this.known[index]) return;
      engine.weights.values.set(tensor.dataSync(), first);
      this.known[index] = tensor.dataId;
      hasChanged = true;
    });
    if (hasChanged) engine.weights.fold();
    return engine;
  }

  /** Replaces the engine with one for a run's thread. A helper's finds the weights in the common memory. */
  startEngine(seat: Seat): BoardEngine {
    this.started = new BoardEngine(this.shape, seat);
    this.known = seat.thread === 0 ? [] : this.weights.map((weight) => weight.read().dataId);
    return this.engine();
  }

  /** Copies the engine's weights to the layer's, after the engine has been trained. */
  adoptEngineWeights(): void {
    const { values } = this.engine().weights;
    this.forEachTable((weight, index, first) => {
      const { size, shape } = weight.read();
      tf.tidy(() => void weight.write(tf.tensor(values.slice(first, first + size), shape)));
      this.known[index] = weight.read().dataId;
    });
  }

  override call(inputs: tf.Tensor[]): tf.Tensor[] {
    const batch = toBatch(inputs);
    const [rows] = batch.shape;
    const moveCount = batch.legal.starts[rows];
    // A custom gradient has one output, so the legal logits and the values travel together.
    const joined = tf.customGrad(() => {
      const engine = this.engine();
      const { logits, values } = forwardInPasses(batch, PASS_SIZE, (part) => engine.forward(part));
      return {
        value: tf.tensor1d(Float32Array.from([...logits, ...values])),
        gradFunc: (dy) => this.gradientsOf(batch, dy.dataSync<"float32">()),
      };
    })(...this.weights.map((weight) => weight.read()));
    const logits = tf.customGrad((all) => ({
      value: spreadLegal((all as tf.Tensor).dataSync(), batch.legal),
      gradFunc: (dy) => tf.pad(tf.tensor1d(pickLegal(dy.dataSync(), batch.legal)), [[0, rows]]),
    }))(joined);
    return [logits, tf.reshape(tf.slice(joined, moveCount, rows), [rows, 1])];
  }

  private gradientsOf(whole: Batch, joined: Float32Array): tf.Tensor[] {
    const engine = this.engine();
    const moveCount = joined.length - whole.shape[0];
    for (const { firstRow, firstMove, batch } of passesOf(whole, PASS_SIZE)) {
      engine.forward(batch);
      engine.backward({ logits: joined.subarray(firstMove), values: joined.subarray(moveCount + firstRow) });
    }
    for (let slice = 0; slice < SLICES; slice++) engine.weights.addUp(slice);
    const gradients: tf.Tensor[] = [];
    this.forEachTable((weight, _, first) => {
      const { size, shape } = weight.read();
      gradients.push(tf.tensor(engine.weights.gradients.slice(first, first + size), shape));
    });
    engine.weights.gradients.fill(0);
    return gradients;
  }

  private forEachTable(visit: (weight: LayerVariable, index: number, first: number) => void): void {
    let first = 0;
    this.weights.forEach((weight, index) => {
      visit(weight, index, first);
      first += weight.read().size;
    });
  }
}

tf.serialization.registerClass(BoardLayer);
