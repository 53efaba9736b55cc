import * as tf from "@tensorflow/tfjs-core";
import { input, type LayersModel, model, type Shape, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import type { Seed } from "../../../core/random.js";
import { check, wholeNumber } from "../../../core/schema.js";
import { ACTION_COUNT } from "../../../encoders/actions.js";
import { countChannels } from "../../../encoders/planes.js";
import type { ObservationOptions } from "../../../env/index.js";
import { observationDefaults, observationKeys } from "../../../env/options.js";
import { type Batch, splitPlanes } from "../../compile/batch.js";
import { registerLayer } from "../../compile/compile.js";
import {
  type CompileLayer,
  EVERY_PLACE,
  type GraphNode,
  isInOrder,
  legalPlaces,
  multiOutputNodes,
} from "../../compile/graph.js";
import { legalOfMasks, pickLegal, spreadLegal } from "../../compile/policy.js";
import type { Layout } from "../../engine/layout.js";
import { gather } from "../../engine/operations/rows.js";
import type { Value } from "../../engine/tape.js";
import { extraPlanesKey, seedKey } from "../building.js";
import { EngineLayer, type TableShapes } from "../engine-layer.js";
import { BoardNetwork } from "./board-network.js";
import { type BoardShape, describeTables } from "./tables.js";

const boardKeys = {
  width: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 32),
  hidden: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 64),
  ...observationKeys,
  ...extraPlanesKey,
};
const configSchema = v.object({ ...boardKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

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

/** From planes, dice and mask to 4,672 logits and a value. Logits off the mask are 0. */
class BoardLayer extends EngineLayer {
  static readonly className = "DiceChessBoardV1";
  readonly kind = "board";
  readonly shape: BoardShape;

  constructor(config: object) {
    const { name, trainable, width, hidden, extraPlanes, ...options } = check(configSchema, config, "board layer");
    super({ name, trainable });
    this.shape = { width, hidden, ...observationDefaults(options), ...(extraPlanes > 0 && { extraPlanes }) };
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

  override call(inputs: tf.Tensor[]): tf.Tensor[] {
    const batch = toBatch(inputs, this.shape);
    const [rows] = batch.shape;
    const moveCount = batch.legal.starts[rows];
    const joined = this.logitsAndValues(batch);
    const logits = tf.customGrad((all) => ({
      value: spreadLegal((all as tf.Tensor).dataSync(), batch.legal),
      gradFunc: (dy) => tf.pad(tf.tensor1d(pickLegal(dy.dataSync(), batch.legal)), [[0, rows]]),
    }))(joined);
    return [logits, tf.reshape(tf.slice(joined, moveCount, rows), [rows, 1])];
  }

  protected describeTables(): TableShapes {
    return describeTables(this.shape);
  }

  protected openNetwork(layout: Layout, weight: (name: string) => Value): BoardNetwork {
    return new BoardNetwork(this.shape, layout, weight);
  }
}

/** The network reads the batch itself, so the engine takes the layer only if it is given the model's own inputs. */
const compileBoard: CompileLayer<BoardShape> = ([planes, dice, mask], { config, layout, weight, once }) => {
  if (planes.source !== "planes" || dice.source !== "dice" || mask.source !== "mask") return undefined;
  const network = once("board", () => new BoardNetwork(config, layout, weight));
  const [legal, value] = multiOutputNodes([[], [1]], [], ({ tape, batch }) => network.apply(tape, batch));
  const logits: GraphNode = {
    shape: [ACTION_COUNT],
    inputs: [legal],
    run: ({ tape, batch }, picked) => {
      const sources = new Int32Array(batch.shape[0] * ACTION_COUNT).fill(-1);
      legalPlaces(batch, EVERY_PLACE, ACTION_COUNT).forEach((place, nth) => (sources[place] = nth));
      return gather(tape, picked, tape.fromWords(sources), 1);
    },
    pick: (places) => (isInOrder(places) ? legal : undefined),
  };
  return [logits, value];
};

registerLayer(BoardLayer, compileBoard);

export interface BoardModelOptions extends ObservationOptions {
  seed?: Seed;
  /** The numbers in each sum over the pieces: a multiple of 4. Default 32. */
  width?: number;
  /** The units of the hidden layers: a multiple of 4. Default 64. */
  hidden?: number;
  /** How many planes the hook `planes` adds to the observation's. Default 0. */
  extraPlanes?: number;
}

const optionsSchema = v.strictObject({ ...seedKey, ...boardKeys });

/** A board-wide convolution that is worked out only where the legal moves are. Its inputs are planes, dice and mask. */
export function boardModel(options: BoardModelOptions = {}): LayersModel {
  const { seed, ...config } = check(optionsSchema, options, "options for boardModel");
  const layer = new BoardLayer({ ...config, name: "board" });
  const inputs = [
    input({ shape: [8, 8, countChannels(layer.shape) + config.extraPlanes], name: "planes" }),
    input({ shape: [6], name: "dice" }),
    input({ shape: [ACTION_COUNT], name: "mask" }),
  ];
  const outputs = layer.apply(inputs) as SymbolicTensor[];
  layer.drawWeights(seed);
  return model({ inputs, outputs, name: "board_network" });
}
