import { input, type LayersModel, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import type { Seed } from "../../../core/random.js";
import { check } from "../../../core/schema.js";
import { seedKey } from "../building.js";
import { PAIRS_CHANNELS, pairsKeys, PairsLayer } from "./pairs-layer.js";

export interface PairsModelOptions {
  seed?: Seed;
  /** The numbers that its second layer has for each piece: a multiple of 4. Default 32. */
  width?: number;
  /** The units of the hidden layer after that: a multiple of 4. Default 32. */
  hidden?: number;
  /** How many planes the hook `planes` adds to the observation's 20. Default 0. */
  extraPlanes?: number;
}

const optionsSchema = v.strictObject({ ...seedKey, ...pairsKeys });

/** A value alone, from sums over all pairs of pieces, for the afterstates of Dice Chess. It is `td`'s default network. */
export function pairsModel(options: PairsModelOptions = {}): LayersModel {
  const { seed, ...shape } = check(optionsSchema, options, "options for pairsModel");
  const layer = new PairsLayer({ ...shape, name: "pairs" });
  const planes = input({ shape: [8, 8, PAIRS_CHANNELS + shape.extraPlanes], name: "planes" });
  const value = layer.apply(planes) as SymbolicTensor;
  layer.drawWeights(seed);
  return model({ inputs: planes, outputs: value, name: "pairs_network" });
}
