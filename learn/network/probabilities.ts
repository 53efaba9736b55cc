// A policy may be logits or probabilities, and reading one as the other is silently wrong.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel } from "@tensorflow/tfjs-layers";
import { isKnownClass, trace } from "../compile/survey.js";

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
