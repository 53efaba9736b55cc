// The layers that this package adds to TensorFlow.js's.
import { ACTION_COUNT } from "../../encoders/actions.js";
import { gather } from "../engine/operations/rows.js";
import { BoardLayer } from "../models/board/board-layer.js";
import { BoardNetwork } from "../models/board/board-network.js";
import type { BoardShape } from "../models/board/tables.js";
import { everyAction, FromToHead, type FromToOptions, scoreMoves } from "../models/from-to-head.js";
import { PairsLayer } from "../models/pairs/pairs-layer.js";
import { PairsNetwork } from "../models/pairs/pairs-network.js";
import type { PairsShape } from "../models/pairs/tables.js";
import {
  type CompileLayer,
  EVERY_PLACE,
  type Flow,
  isInOrder,
  type LayerTable,
  legalPlaces,
  severalFlows,
  widthOf,
} from "./flow.js";

const FromTo: CompileLayer<Required<FromToOptions>> = ([x], { config, weight }) => {
  const head = { ...config, kernel: weight("kernel"), bias: weight("bias") };
  const size = 64 * widthOf(x);
  return {
    shape: [ACTION_COUNT],
    inputs: [x],
    run: ({ tape }, trunk) => scoreMoves(tape, trunk, head, everyAction(trunk.length / size)),
    pick: (places) =>
      isInOrder(places)
        ? { shape: [], inputs: [x], run: ({ tape, batch }, trunk) => scoreMoves(tape, trunk, head, batch.legal) }
        : undefined,
  };
};

/** It reads the batch itself, so it must be given the model's own inputs. */
const Board: CompileLayer<BoardShape> = ([planes, dice, mask], { config, layout, weight, once }) => {
  if (planes.source !== "planes" || dice.source !== "dice" || mask.source !== "mask") return undefined;
  const network = once("board", () => new BoardNetwork(config, layout, weight));
  const [legal, value] = severalFlows([[], [1]], [], ({ tape, batch }) => network.apply(tape, batch));
  const logits: Flow = {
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

const Pairs: CompileLayer<PairsShape> = ([planes], { config, layout, weight, once, isTraining }) => {
  if (planes.source !== "planes") return undefined;
  const network = once("pairs", () => new PairsNetwork(config, layout, weight));
  return { shape: [1], inputs: [], run: ({ tape, batch }) => network.apply(tape, batch, isTraining)[1] };
};

export const OWN_LAYERS: LayerTable = {
  [FromToHead.className]: FromTo,
  [BoardLayer.className]: Board,
  [PairsLayer.className]: Pairs,
};
