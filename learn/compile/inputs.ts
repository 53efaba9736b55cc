import { ACTION_COUNT } from "../../encoders/actions.js";
import { fromBytes, toFloats } from "../engine/operations/planes.js";
import { concatenate } from "../engine/operations/rows.js";
import { encodeFeatures } from "../models/small/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../models/small/features.js";
import type { Signature } from "../network/signature.js";
import { EVERY_PLACE, type Flow, flow, isInOrder, legalPlaces, severalFlows, sizeOf } from "./flow.js";

function planesInput(shape: number[], extraPlanes: number): Flow {
  const bytes: Flow = { shape: [], inputs: [], run: ({ tape, batch }) => fromBytes(tape, batch.observations) };
  const channels = sizeOf(shape) / 64 - extraPlanes;
  if (extraPlanes === 0) return { ...flow(shape, [bytes], toFloats), source: "planes", planes: { bytes, channels } };
  return {
    shape,
    inputs: [bytes],
    source: "planes",
    run: ({ tape, batch }, ours) =>
      concatenate(tape, [toFloats(tape, ours), tape.fromFloats(batch.extraPlanes ?? [])], [channels, extraPlanes]),
  };
}

const DICE: Flow = { shape: [6], inputs: [], source: "dice", run: ({ tape, batch }) => tape.fromFloats(batch.dice) };

const LEGAL_ONES: Flow = {
  shape: [],
  inputs: [],
  run: ({ tape, batch }) => tape.fromFloats(new Float32Array(batch.legal.starts[batch.shape[0]]).fill(1)),
};

const MASK: Flow = {
  shape: [ACTION_COUNT],
  inputs: [],
  source: "mask",
  run: ({ tape, batch }) => {
    const mask = tape.zeros(batch.shape[0] * ACTION_COUNT);
    for (const place of legalPlaces(batch, EVERY_PLACE, ACTION_COUNT)) tape.heap.floats[mask.at + place] = 1;
    return mask;
  },
  pick: (places) => (isInOrder(places) ? LEGAL_ONES : undefined),
};

const FEATURES = severalFlows([[MOVE_FEATURES], [POSITION_FEATURES]], [], ({ tape, batch }) => {
  const [rows] = batch.shape;
  // A batch of finished games has no moves, and a tensor needs a row.
  const moveCount = Math.max(Math.min(1, rows), batch.legal.starts[rows]);
  const both = [tape.zeros(moveCount * MOVE_FEATURES), tape.zeros(rows * POSITION_FEATURES)];
  const [moves, wholes] = both.map(({ at, length }) => tape.view(at, length));
  encodeFeatures(batch, moves, wholes);
  return both;
});

/** What a model's inputs, of these shapes, are given. */
export function inputFlows({ inputs, extraPlanes }: Signature, shapes: number[][]): Flow[] {
  const fixed = { dice: DICE, mask: MASK, moveFeatures: FEATURES[0], positionFeatures: FEATURES[1] };
  return inputs.map((kind, slot) => (kind === "planes" ? planesInput(shapes[slot], extraPlanes) : fixed[kind]));
}
