// From a LayersModel to programs for the engine. A layer that the table lacks runs through TensorFlow.js.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
import type { LegalActions } from "../../env/index.js";
import { Activation } from "../engine/kernels/codes.js";
import { Layout } from "../engine/layout.js";
import type { Value } from "../engine/tape.js";
import { ACTIVATION_LAYERS, withActivation } from "./activations.js";
import type { MicrobatchSize } from "./batch.js";
import { type CompileLayer, EVERY_PLACE, type GraphNode, pick, Program, sizeOf, view } from "./graph.js";
import { inputNodes } from "./inputs.js";
import { KERNEL_LAYERS } from "./kernel-layers.js";
import { MERGE_LAYERS } from "./merges.js";
import { NORMALISATION_LAYERS } from "./normalisations.js";
import { Penalties } from "./penalties.js";
import { POOLING_LAYERS } from "./pooling.js";
import { SHAPE_LAYERS } from "./shapes.js";
import { placesInPlanes, type Signature } from "./signature.js";
import {
  addKnownClass,
  allLayers,
  describeLayer,
  frozenLayers,
  isBatchNorm,
  isModel,
  makesMask,
  trace,
} from "./survey.js";
import { outputShapesOf, throughTensorFlow } from "./tensorflow.js";
import { shortName } from "./weights.js";

function classNamed(name: string): unknown {
  return tf.serialization.SerializationMap.getMap().classNameMap[name][0];
}

/** By class, and not by name, since a subclass of the program's own may compute anything. */
const TABLE = new Map(
  [ACTIVATION_LAYERS, KERNEL_LAYERS, MERGE_LAYERS, NORMALISATION_LAYERS, POOLING_LAYERS, SHAPE_LAYERS]
    .flatMap((table) => Object.entries(table))
    .map(([name, compile]) => [classNamed(name), compile as CompileLayer]),
);

/** Makes a layer of this package's known to TensorFlow.js's loader, and tells the engine how to compile it. */
export function registerLayer<Config>(
  layerClass: tf.serialization.SerializableConstructor<layers.Layer>,
  compile: CompileLayer<Config>,
): void {
  tf.serialization.registerClass(layerClass);
  addKnownClass(layerClass.className);
  TABLE.set(layerClass, compile as CompileLayer);
}

/** A policy head that can work out the legal actions' logits alone, even when TensorFlow.js runs the whole model. */
export interface LegalOnlyHead extends layers.Layer {
  forLegalOnly<T>(legal: LegalActions, work: () => T): T;
}

function isLegalOnlyHead(layer: layers.Layer): layer is LegalOnlyHead {
  return "forLegalOnly" in layer;
}

/** A probability that has been rounded to zero still needs a logit. */
const LEAST_PROBABILITY = 1e-30;

function logOf(probabilities: GraphNode): GraphNode {
  return withActivation(probabilities, [Activation.Log, LEAST_PROBABILITY]);
}

function asValue(output: GraphNode, { valueKind }: Signature): GraphNode {
  if (valueKind === "score") return withActivation(output, [Activation.Line, 2, -1]);
  return valueKind === "probabilities" ? (output.logits ?? logOf(output)) : output;
}

/** The policy of a model with a value alone. */
const EVEN_LOGITS: GraphNode = {
  shape: [],
  inputs: [],
  run: ({ tape, batch }) => tape.zeros(batch.legal.starts[batch.shape[0]]),
};

/** The activations of one microbatch: few enough to stay near the processor, or at most what fits in 4 GB with its gradients. */
const CACHED_ACTIVATIONS = 2 ** 18;
const MAX_ACTIVATIONS = 2 ** 25;

/** How much of a model the engine may run. With each layer on its own in TensorFlow.js, an error names the layer. */
export type Placement = "engine" | "each layer in TensorFlow.js" | "TensorFlow.js";

const MOST_NAMED = 3;

class NeedsWholeModel extends Error {}

export class CompiledModel {
  readonly layout: Layout;
  readonly values = new Map<LayerVariable, Value>();
  readonly penalties: Penalties;
  /** The layers that the engine lacks. */
  readonly foreign = new Set<layers.Layer>();
  /** Whether TensorFlow.js runs the whole model in one call. */
  isWhole: boolean;
  /** The program for play, which gives the legal actions' logits, and the values if the model has them. */
  readonly play: Program;
  private readonly frozen: Set<layers.Layer>;
  /** What the layers have made once for themselves, by layer and name. */
  readonly made = new Map<string, unknown>();

  /** `parts` as in `Layout`. */
  constructor(
    readonly model: LayersModel,
    readonly signature: Signature,
    private readonly placement: Placement,
    parts = 0,
  ) {
    this.layout = new Layout(parts);
    this.frozen = frozenLayers(model);
    this.penalties = new Penalties(model, (layer) => placement === "engine" && TABLE.has(layer.constructor));
    for (const weight of new Set(model.trainableWeights)) {
      // Biases and the scales of normalisation don't decay.
      const training = { decays: weight.shape.length > 1, l1: 0, l2: 0, ...this.penalties.norms.get(weight) };
      this.values.set(weight, this.layout.weight(weight.read().size, training));
    }
    for (const weight of allLayers(model).flatMap((layer) => layer.weights))
      if (!this.values.has(weight)) this.values.set(weight, this.layout.weight(weight.read().size));
    const masking = placement === "TensorFlow.js" ? [] : allLayers(model).filter(makesMask);
    for (const layer of masking) this.foreign.add(layer);
    this.isWhole = placement === "TensorFlow.js" || masking.length > 0;
    this.play = this.compile(false, 1);
  }

  /** The layers that TensorFlow.js runs, with all that is in them. */
  get inTensorFlow(): layers.Layer[] {
    return (this.isWhole ? [this.model] : [...this.foreign]).flatMap(allLayers);
  }

  get slowLayersNotice(): string | undefined {
    if (this.placement !== "engine" || this.foreign.size === 0) return undefined;
    const named = [...this.foreign].map(describeLayer);
    const listed =
      named.length > MOST_NAMED ? [...named.slice(0, MOST_NAMED), `${named.length - MOST_NAMED} more`] : named;
    const what = this.isWhole ? "the whole model" : named.length > 1 ? "them" : "it";
    return `The engine lacks the ${listed.join(" and ")}, so TensorFlow.js runs ${what}, which costs speed.`;
  }

  /** The most positions that fit in a microbatch, which is also the most that batch normalisation looks at together. */
  get mostRows(): number {
    const declared = allLayers(this.model)
      .slice(1)
      .flatMap((layer) => layer.inboundNodes.slice(0, 1).flatMap((node) => node.outputTensors));
    const all = declared.reduce((sum, { shape }) => sum + sizeOf(shape.slice(1).map((side) => side ?? 1)), 0);
    return Math.max(1, Math.min(256, Math.floor(MAX_ACTIVATIONS / all)));
  }

  /** What goes through at once. TensorFlow.js, whose every call costs, gets more. */
  get microbatchSize(): MicrobatchSize {
    const most = this.mostRows;
    if (this.inTensorFlow.length > 0) return { rows: this.isWhole ? most : Math.min(64, most), moves: Infinity };
    const cached = 2 ** Math.floor(Math.log2(CACHED_ACTIVATIONS / this.play.activations));
    return { rows: Math.min(most, 32, Math.max(8, cached)), moves: this.signature.policyAt < 0 ? Infinity : 512 };
  }

  /**
   * In training, layers drop out and use the statistics of a batch, which is cut into so many `parts`. `withExtra` is for
   * a user's own code, which gets the model's further outputs too, and its logits unshifted.
   */
  compile(isTraining: boolean, parts: number, withExtra = false): Program {
    const { model, signature } = this;
    const inputs = inputNodes(signature);
    let outputs: GraphNode[] | undefined;
    try {
      if (!this.isWhole) outputs = this.nodesOf(model, inputs, isTraining, parts);
    } catch (error) {
      if (!(error instanceof NeedsWholeModel)) throw error;
      this.isWhole = true;
    }
    outputs ??= this.wholeModel(inputs, isTraining);
    const value = outputs.slice(signature.valueAt, signature.valueAt + 1);
    return new Program([
      signature.policyAt < 0 ? EVEN_LOGITS : this.legalLogits(outputs[signature.policyAt], withExtra),
      ...value.map((node) => asValue(node, signature)),
      ...(withExtra ? signature.extraOutputs.map(({ at }) => outputs[at]) : []),
    ]);
  }

  /** Skipping a log-softmax shifts each position's logits, so it is not done if they must be `exact`. */
  private legalLogits(policy: GraphNode, exact: boolean): GraphNode {
    if (this.signature.encoding === "features-v1") return policy;
    // Sharing out over the legal actions alone undoes a softmax over all.
    const places = policy.shape.length > 1 ? placesInPlanes(this.signature.observation.layout) : EVERY_PLACE;
    if (policy.logits && (this.signature.givesProbabilities || !exact)) return pick(policy.logits, places);
    return this.signature.givesProbabilities ? logOf(pick(policy, places)) : pick(policy, places);
  }

  private wholeModel(inputs: GraphNode[], isTraining: boolean): GraphNode[] {
    const { model, frozen, signature } = this;
    const shapes = model.outputs.map(({ shape }) => shape.slice(1) as number[]);
    const head = signature.policyAt >= 0 && model.outputs[signature.policyAt].sourceLayer;
    const isLast =
      head &&
      isLegalOnlyHead(head) &&
      head.inboundNodes.length === 1 &&
      !head.outboundNodes.some((node) => model.layers.includes(node.outboundLayer));
    if (!isLast) return throughTensorFlow({ layer: model, isTraining, frozen }, inputs, shapes);
    const nodes = throughTensorFlow(
      { layer: model, isTraining, frozen, around: ({ batch }, call) => head.forLegalOnly(batch.legal, call) },
      inputs,
      shapes,
    );
    return nodes.map((output, nth) => (nth === signature.policyAt ? { ...output, pick: () => output } : output));
  }

  private nodesOf(layer: layers.Layer, inputs: GraphNode[], isTraining: boolean, parts: number): GraphNode[] {
    if (isModel(layer)) return trace(layer, inputs, (inner, given) => this.nodesOf(inner, given, isTraining, parts));
    const compiled =
      this.placement === "engine" && !Object.hasOwn(layer, "call") && this.onEngine(layer, inputs, isTraining, parts);
    if (compiled) return [compiled].flat();
    this.foreign.add(layer);
    const shapes = outputShapesOf(layer, inputs);
    if (!shapes) throw new NeedsWholeModel();
    return throughTensorFlow({ layer, isTraining, frozen: this.frozen }, inputs, shapes);
  }

  private onEngine(
    layer: layers.Layer,
    inputs: GraphNode[],
    isTraining: boolean,
    parts: number,
  ): GraphNode | GraphNode[] | undefined {
    if (layer.constructor === classNamed("TimeDistributed")) {
      const { layer: inner } = layer as layers.Layer & { layer: layers.Layer };
      // Each step is one more row to the engine, but has batch statistics of its own in TensorFlow.js.
      if (allLayers(inner).some((one) => isBatchNorm(one) && !this.frozen.has(one))) return undefined;
      const [steps, ...shape] = inputs[0].shape;
      const [out] = this.nodesOf(inner, [view(inputs[0], shape)], isTraining, parts);
      return view(out, [steps, ...out.shape]);
    }
    const named = new Map(layer.weights.map((weight) => [shortName(weight), this.values.get(weight)]));
    return TABLE.get(layer.constructor)?.(inputs, {
      // A layer's config leaves out some of its settings.
      config: { ...(layer as object), ...layer.getConfig() },
      layout: this.layout,
      isTraining: isTraining && !(isBatchNorm(layer) && this.frozen.has(layer)),
      parts,
      weight: (name) => named.get(name) as Value,
      weightIfAny: (name) => named.get(name),
      once: <T>(name: string, make: () => T): T => {
        const key = `${layer.id} ${name}`;
        if (!this.made.has(key)) this.made.set(key, make());
        return this.made.get(key) as T;
      },
    });
  }
}
