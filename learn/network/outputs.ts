// Which of a model's outputs are its policy and its value.
import type { LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import { ACTION_COUNT, type Layout, PLANE_COUNT } from "../../encoders/actions.js";
import { isModel } from "../compile/survey.js";
import { givesProbabilities } from "./probabilities.js";

export interface ModelOutputs {
  /** Places among the model's outputs. A model that lacks one of them has -1. */
  readonly policyAt: number;
  readonly valueAt: number;
  /** Whether the policy comes from a softmax, and so gives probabilities in place of logits. */
  readonly givesProbabilities: boolean;
  /** A number is from -1 to 1, and a score from 0 to 1. The last two are of a win, a draw and a loss. */
  readonly valueKind: "number" | "score" | "logits" | "probabilities";
  /** The others. A `shape` is that of one position. */
  readonly extraOutputs: readonly { at: number; name: string; shape: number[] }[];
}

type Places = Pick<ModelOutputs, "policyAt" | "valueAt">;

const ROLES = {
  policy: { shapes: [`${ACTION_COUNT}`, `8,8,${PLANE_COUNT}`], names: [/^policy$/] },
  value: { shapes: ["1", "3"], names: [/^value$/, /^(value|wdl)/i] },
};

/** A layer with several outputs gives the later ones a number. */
function describeOutputs({ outputs, outputNames }: LayersModel): ModelOutputs["extraOutputs"] {
  return outputs.map(({ shape }, at) => {
    const earlier = outputNames.slice(0, at).filter((name) => name === outputNames[at]).length;
    return { at, name: outputNames[at] + (earlier > 0 ? `_${earlier}` : ""), shape: shape.slice(1) as number[] };
  });
}

/** Of those with a fitting shape, the one that is named for the role; or else the first, which may be a guess. */
function choose(model: LayersModel, role: keyof typeof ROLES): { at: number; isGuess: boolean } {
  const { shapes, names } = ROLES[role];
  const fitting = describeOutputs(model).filter(({ shape }) => shapes.includes(shape.join()));
  const named = names.flatMap((pattern) => fitting.filter(({ name }) => pattern.test(name))).at(0);
  return { at: (named ?? fitting.at(0))?.at ?? -1, isGuess: !named && fitting.length > 1 };
}

function endsInSigmoid({ sourceLayer: layer, tensorIndex, inputs }: SymbolicTensor): boolean {
  if (isModel(layer)) return endsInSigmoid(layer.outputs[tensorIndex ?? 0]);
  if (/^(Reshape|Flatten)$/.test(layer.getClassName())) return endsInSigmoid(inputs[0]);
  const { activation } = layer.getConfig();
  return typeof activation === "string" && /^(hard_?)?sigmoid$/i.test(activation);
}

function kindOfValue(model: LayersModel, { policyAt, valueAt }: Places, maskAt: number): ModelOutputs["valueKind"] {
  if (valueAt < 0) return "number";
  if (model.outputs[valueAt].shape[1] === 3)
    return givesProbabilities(model, valueAt, maskAt) ? "probabilities" : "logits";
  // Released models with a policy have always had their value read as it is.
  return policyAt < 0 && endsInSigmoid(model.outputs[valueAt]) ? "score" : "number";
}

/** Nothing, if it has neither. `maskAt` is the mask's place among its inputs, or -1. */
export function findOutputs(model: LayersModel, maskAt: number): ModelOutputs | undefined {
  const [policyAt, valueAt] = [choose(model, "policy").at, choose(model, "value").at];
  if (policyAt < 0 && valueAt < 0) return undefined;
  return {
    policyAt,
    valueAt,
    givesProbabilities: policyAt >= 0 && givesProbabilities(model, policyAt, maskAt),
    valueKind: kindOfValue(model, { policyAt, valueAt }, maskAt),
    extraOutputs: describeOutputs(model).filter(({ at }) => at !== policyAt && at !== valueAt),
  };
}

export function* noticesOfGuesses(model: LayersModel): Generator<string> {
  for (const role of ["policy", "value"] as const) {
    const { at, isGuess } = choose(model, role);
    if (isGuess)
      yield `The output ${model.outputNames[at]} is taken for the ${role}, as the first that fits. To choose, name a layer "${role}".`;
  }
}

/** Where each action lies in a policy of `[8, 8, 73]`, whose rows and columns are the observation's. */
export function placesInPlanes(layout: Layout): Int32Array {
  return Int32Array.from({ length: ACTION_COUNT }, (_, action) => {
    const square = Math.floor(action / PLANE_COUNT);
    const [column, row] = [square >> 3, (square & 7) ^ (layout === "pettingzoo" ? 7 : 0)];
    return (8 * row + column) * PLANE_COUNT + (action % PLANE_COUNT);
  });
}
