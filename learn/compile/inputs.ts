import { ACTION_COUNT } from "../../encoders/actions.js";
import { fromBytes, toFloats } from "../engine/operations/planes.js";
import { concatenate } from "../engine/operations/rows.js";
import { EVERY_PLACE, type GraphNode, isInOrder, legalPlaces, node, sizeOf } from "./graph.js";
import type { InputKind, Signature } from "./signature.js";

function planesInput(shape: number[], extraPlanes: number): GraphNode {
  const bytes: GraphNode = { shape: [], inputs: [], run: ({ tape, batch }) => fromBytes(tape, batch.observations) };
  const channels = sizeOf(shape) / 64 - extraPlanes;
  if (extraPlanes === 0) return { ...node(shape, [bytes], toFloats), source: "planes", planes: { bytes, channels } };
  return {
    shape,
    inputs: [bytes],
    source: "planes",
    run: ({ tape, batch }, ours) =>
      concatenate(tape, [toFloats(tape, ours), tape.fromFloats(batch.extraPlanes ?? [])], [channels, extraPlanes]),
  };
}

const LEGAL_ONES: GraphNode = {
  shape: [],
  inputs: [],
  run: ({ tape, batch }) => tape.fromFloats(new Float32Array(batch.legal.starts[batch.shape[0]]).fill(1)),
};

const MASK: GraphNode = {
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

/** The inputs that are alike for all models. A model that reads hand-made features adds its own. */
export const INPUT_NODES: Partial<Record<InputKind, GraphNode>> = { mask: MASK };

/** The nodes that feed a model's inputs. */
export function inputNodes({ inputs, extraPlanes }: Signature): GraphNode[] {
  return inputs.map(({ kind, name, shape }): GraphNode => {
    if (kind === "planes") return planesInput(shape, extraPlanes);
    // A further input of the dice's shape is told from them only by being given.
    const run: GraphNode["run"] = ({ tape, batch }) => tape.fromFloats(batch.inputs?.get(name) ?? batch.dice);
    return INPUT_NODES[kind] ?? { shape, inputs: [], source: kind === "dice" ? kind : undefined, run };
  });
}
