import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { Variant } from "../../core/types.js";
import type { ObservationOptions } from "../../env/index.js";
import { BoardNetwork } from "../board/board-network.js";
import { SmallNetwork } from "./small-network.js";
import { LayersNetwork } from "./layers-network.js";
import type { Network } from "./network.js";
import { readSignature } from "./signature.js";

/** `options` and `variant` say what the model's shapes can't; see `readSignature`. */
export function openNetwork(model: LayersModel, options: ObservationOptions = {}, variant?: Variant): Network {
  const signature = readSignature(model, options, variant);
  const board = BoardNetwork.layerOf(model);
  if (board) return new BoardNetwork(model, signature, board);
  return SmallNetwork.of(model, signature) ?? new LayersNetwork(model, signature);
}

/** For a model that nobody else holds yet. */
export async function disposingOnError<T>(model: LayersModel | undefined, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    model?.dispose();
    throw error;
  }
}
