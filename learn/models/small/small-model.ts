import { input, layers, type LayersModel, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import type { Seed } from "../../../core/random.js";
import { check, wholeNumber } from "../../../core/schema.js";
import { multiOutputNodes } from "../../compile/graph.js";
import { INPUT_NODES } from "../../compile/inputs.js";
import { chain, initialise, seedKey, ZEROS } from "../building.js";
import { encodeFeatures } from "./encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "./features.js";

const smallSchema = v.strictObject({ ...seedKey, width: v.optional(wholeNumber(2, 4096), 64) });

/** Two small dense towers: one scores each legal move from its features, and one values the position from its own. */
export function smallModel(options: { seed?: Seed; width?: number } = {}): LayersModel {
  const { seed, width } = check(smallSchema, options, "options for smallModel");
  const tower = (name: string, features: number, activation: "linear" | "tanh"): [SymbolicTensor, SymbolicTensor] => {
    const start = input({ shape: [features], name: `${name}_features` });
    const hidden = [width, width >> 1].map((units, depth) =>
      layers.dense({ ...ZEROS, units, activation: "relu", name: `${name}_${depth}` }),
    );
    return [start, chain(start, ...hidden, layers.dense({ ...ZEROS, units: 1, activation, name: `${name}_out` }))];
  };
  const [moves, logits] = tower("move", MOVE_FEATURES, "linear");
  const [positions, values] = tower("position", POSITION_FEATURES, "tanh");
  return initialise(model({ inputs: [moves, positions], outputs: [logits, values], name: "small" }), seed);
}

[INPUT_NODES.moveFeatures, INPUT_NODES.positionFeatures] = multiOutputNodes(
  [[MOVE_FEATURES], [POSITION_FEATURES]],
  [],
  ({ tape, batch }) => {
    const [rows] = batch.shape;
    // A batch of finished games has no moves, and a tensor needs a row.
    const moveCount = Math.max(Math.min(1, rows), batch.legal.starts[rows]);
    const both = [tape.zeros(moveCount * MOVE_FEATURES), tape.zeros(rows * POSITION_FEATURES)];
    const [moves, wholes] = both.map(({ at, length }) => tape.view(at, length));
    encodeFeatures(batch, moves, wholes);
    return both;
  },
);
