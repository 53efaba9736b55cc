import { input, type LayersModel, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import type { Seed } from "../../../core/random.js";
import { check } from "../../../core/schema.js";
import { ACTION_COUNT } from "../../../encoders/actions.js";
import { countChannels } from "../../../encoders/planes.js";
import type { ObservationOptions } from "../../../env/index.js";
import { seedKey } from "../building.js";
import { boardKeys, BoardLayer } from "./board-layer.js";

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
