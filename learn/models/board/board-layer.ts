import * as tf from "@tensorflow/tfjs-core";
import { initializers, layers, type Shape } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../../core/schema.js";
import { ACTION_COUNT } from "../../../encoders/actions.js";
import { countChannels } from "../../../encoders/planes.js";
import { observationDefaults, observationKeys } from "../../../env/options.js";
import { ModelWeights, shortName } from "../../compile/weights.js";
import { Layout } from "../../engine/layout.js";
import { Parameters } from "../../engine/parameters.js";
import type { Tape, Value } from "../../engine/tape.js";
import { type Batch, passesOf, type PassSize, splitPlanes } from "../../network/passes.js";
import { legalOfMasks, pickLegal, spreadLegal } from "../../network/policy.js";
import { extraPlanesKey } from "../building.js";
import { BoardNetwork } from "./board-network.js";
import { type BoardShape, describeTables } from "./tables.js";

export const boardKeys = {
  width: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 32),
  hidden: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 64),
  ...observationKeys,
  ...extraPlanesKey,
};
const configSchema = v.object({ ...boardKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

const PASS_SIZE: PassSize = { rows: 32, moves: 512 };

/** What a call from TensorFlow.js runs on. */
interface Engine {
  network: BoardNetwork;
  weights: ModelWeights;
  tape: Tape;
}

function toBatch([planes, dice, mask]: tf.Tensor[], shape: BoardShape): Batch {
  const rows = planes.shape[0];
  const unread = new Uint8Array(rows);
  return {
    ...splitPlanes(planes.dataSync(), countChannels(shape), shape.extraPlanes ?? 0),
    dice: new Uint8Array(dice.dataSync()),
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
  private engine: Engine | undefined;

  constructor(config: object) {
    const { name, trainable, width, hidden, extraPlanes, ...options } = check(configSchema, config, "board layer");
    super({ name, trainable });
    this.shape = { width, hidden, ...observationDefaults(options), ...(extraPlanes > 0 && { extraPlanes }) };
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

  override call(inputs: tf.Tensor[]): tf.Tensor[] {
    const batch = toBatch(inputs, this.shape);
    const [rows] = batch.shape;
    const moveCount = batch.legal.starts[rows];
    // A custom gradient has one output, so the legal logits and the values travel together.
    const joined = tf.customGrad(() => {
      const { network, tape } = this.readyEngine();
      const both = new Float32Array(moveCount + rows);
      for (const pass of passesOf(batch, PASS_SIZE)) {
        tape.restart();
        const [logits, values] = network.apply(tape, pass.batch);
        both.set(tape.view(logits.at, logits.length), pass.firstMove);
        both.set(tape.view(values.at, values.length), moveCount + pass.firstRow);
      }
      return {
        value: tf.tensor1d(both),
        gradFunc: (dy) => this.gradientsOf(batch, dy.dataSync<"float32">()),
      };
    })(...this.weights.map((weight) => weight.read()));
    const logits = tf.customGrad((all) => ({
      value: spreadLegal((all as tf.Tensor).dataSync(), batch.legal),
      gradFunc: (dy) => tf.pad(tf.tensor1d(pickLegal(dy.dataSync(), batch.legal)), [[0, rows]]),
    }))(joined);
    return [logits, tf.reshape(tf.slice(joined, moveCount, rows), [rows, 1])];
  }

  private readyEngine(): Engine {
    if (!this.engine) {
      const layout = new Layout(1);
      const values = new Map(this.weights.map((weight) => [weight, layout.reserve(weight.read().size, true)]));
      const named = new Map([...values].map(([weight, value]) => [shortName(weight), value]));
      const network = new BoardNetwork(this.shape, layout, (name) => named.get(name) as Value);
      const parameters = new Parameters(layout);
      this.engine = { network, weights: new ModelWeights(parameters, values), tape: parameters.openTape() };
    }
    this.engine.weights.update();
    return this.engine;
  }

  private gradientsOf(whole: Batch, joined: Float32Array): tf.Tensor[] {
    const { network, weights, tape } = this.readyEngine();
    const shift = weights.parameters.shiftOf(0);
    const moveCount = joined.length - whole.shape[0];
    for (const { firstRow, firstMove, batch } of passesOf(whole, PASS_SIZE)) {
      tape.restart(shift);
      const [logits, values] = network.apply(tape, batch);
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

tf.serialization.registerClass(BoardLayer);
