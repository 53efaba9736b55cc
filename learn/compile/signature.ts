// What a model reads and gives, and how its policy and its value are found among its outputs.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../core/schema.js";
import { VARIANTS } from "../../core/types.js";
import { ACTION_COUNT, type Layout, PLANE_COUNT } from "../../encoders/actions.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { Variant } from "../../env/index.js";
import { observationKeys } from "../../env/options.js";
import { isKnownClass, isModel, trace } from "./survey.js";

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

/**
 * The first two are for models that read nothing but the 38 planes with the dice, or hand-made features. The last is for
 * those with a value alone, which is that of an afterstate as in `Judge`.
 */
export const ENCODINGS = ["planes-v1", "features-v1", "observation-v1", "afterstate-v1"] as const;
export type Encoding = (typeof ENCODINGS)[number];

export type InputKind = "planes" | "dice" | "mask" | "moveFeatures" | "positionFeatures" | "further";

/** One of a model's inputs. Its `shape` is that of one position, and a `"further"` one is the user's to fill. */
export interface ModelInput {
  readonly kind: InputKind;
  readonly name: string;
  readonly shape: number[];
}

export interface Signature extends ModelOutputs {
  readonly encoding: Encoding;
  readonly observation: PlaneOptions;
  /** How many planes from the hook `planes` follow the observation's. */
  readonly extraPlanes: number;
  readonly inputs: readonly ModelInput[];
  readonly seesDice: boolean;
}

const NOTES_KEY = "dicechess-env";
const notesSchema = v.object({
  variant: v.optional(v.picklist(VARIANTS)),
  ...observationKeys,
  extraPlanes: v.optional(wholeNumber(1)),
});
export type ModelNotes = v.InferOutput<typeof notesSchema>;

/** What a model was trained or saved for. It lies in the model's metadata, so that stock `model.save` keeps it. */
export function notesOf(model: LayersModel): ModelNotes {
  const metadata: Partial<Record<string, unknown>> | undefined = model.getUserDefinedMetadata();
  return check(notesSchema, metadata?.[NOTES_KEY] ?? {}, "model metadata");
}

/** All that a model's shapes may fail to tell about what it was made for. */
export function noteUse(
  model: LayersModel,
  variant: Variant | undefined,
  { observation, extraPlanes }: Pick<Signature, "observation" | "extraPlanes">,
): void {
  const defined = Object.entries({ variant, ...observation, extraPlanes: extraPlanes || undefined }).filter(
    ([, value]) => value !== undefined,
  );
  model.setUserDefinedMetadata({ ...model.getUserDefinedMetadata(), [NOTES_KEY]: Object.fromEntries(defined) });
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

/** Among the outputs with a fitting shape, the one that is named for the role; or else the first, which may be a guess. */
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

/** Gives nothing for a model with neither a policy nor a value. `maskAt` is the mask's place among its inputs, or -1. */
export function findOutputs(model: LayersModel, maskAt: number): ModelOutputs | undefined {
  const policyAt = choose(model, "policy").at;
  const valueAt = choose(model, "value").at;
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
    const column = square >> 3;
    const row = (square & 7) ^ (layout === "pettingzoo" ? 7 : 0);
    return (8 * row + column) * PLANE_COUNT + (action % PLANE_COUNT);
  });
}

/** `mask` is whatever is made from the action mask alone, and `unknown` comes from a layer of the program's own. */
type Kind = "shares" | "mask" | "unknown" | "other";

/** Shares stay shares in these, and in those that join them with each other or with the mask. */
const KEEPERS =
  /^(Reshape|Flatten|Permute|(Leaky)?ReLU|ELU|\w*Dropout\w*|GaussianNoise|Add|Average|Multiply|Maximum|Minimum|Concatenate)$/;

function kindAfter(layer: layers.Layer, inputs: Kind[]): Kind {
  const name = layer.getClassName();
  const { activation, scale, offset } = layer.getConfig();
  if (name === "TimeDistributed") return kindsOf((layer as layers.Layer & { layer: layers.Layer }).layer, inputs)[0];
  if (name === "Softmax" || (activation === "softmax" && isKnownClass(name))) return "shares";
  const others = inputs.filter((kind) => kind !== "mask");
  if (others.length === 0) return "mask";
  if (!isKnownClass(name)) return "unknown";
  const keeps =
    KEEPERS.test(name) ||
    (name === "Activation" && ["linear", "relu", "relu6", "elu"].includes(activation as string)) ||
    (name === "Rescaling" && Number(scale) > 0 && offset === 0);
  if (!keeps || others.includes("other")) return "other";
  return others.includes("unknown") ? "unknown" : "shares";
}

function kindsOf(layer: layers.Layer, inputs: Kind[]): Kind[] {
  if ("outputs" in layer) return trace(layer as LayersModel, inputs, kindsOf);
  return Array<Kind>(layer.inboundNodes[0]?.outputTensors.length ?? 1).fill(kindAfter(layer, inputs));
}

/** With every action allowed, probabilities add up to 1. Logits don't, but by a wonder. */
function addsUpToOne(model: LayersModel, policyAt: number): boolean {
  try {
    return tf.tidy(() => {
      const inputs = model.inputs.map(({ shape }) => tf.ones([1, ...(shape.slice(1) as number[])]));
      const policy = ([model.apply(inputs)].flat()[policyAt] as tf.Tensor).dataSync<"float32">();
      return policy.every((share) => share >= 0) && Math.abs(policy.reduce((sum, share) => sum + share) - 1) < 1e-3;
    });
  } catch {
    // Compiling it will name the layer that fails.
    return false;
  }
}

/** `maskAt` is the mask's place among the model's inputs, or -1. */
export function givesProbabilities(model: LayersModel, policyAt: number, maskAt: number): boolean {
  const kind = kindsOf(
    model,
    model.inputs.map((_, slot) => (slot === maskAt ? "mask" : "other")),
  )[policyAt];
  return kind === "shares" || (kind === "unknown" && addsUpToOne(model, policyAt));
}
