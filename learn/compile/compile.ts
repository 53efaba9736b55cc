// From a LayersModel to programs for the engine. A layer that the table lacks runs through TensorFlow.js.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
import { Curve } from "../engine/kernels/codes.js";
import { Layout } from "../engine/layout.js";
import type { Value } from "../engine/tape.js";
import { FromToHead } from "../models/from-to-head.js";
import { PairsNetwork } from "../models/pairs/pairs-network.js";
import { placesInPlanes } from "../network/outputs.js";
import type { PassSize } from "../network/passes.js";
import type { Signature } from "../network/signature.js";
import { ACTIVATION_LAYERS, curved } from "./activations.js";
import { type CompileLayer, EVERY_PLACE, type Flow, pick, sizeOf, view } from "./flow.js";
import { inputFlows } from "./inputs.js";
import { KERNEL_LAYERS } from "./kernel-layers.js";
import { MERGE_LAYERS } from "./merges.js";
import { NORMALISATION_LAYERS } from "./normalisations.js";
import { OWN_LAYERS } from "./own-layers.js";
import { Penalties } from "./penalties.js";
import { POOLING_LAYERS } from "./pooling.js";
import { Program } from "./program.js";
import { SHAPE_LAYERS } from "./shapes.js";
import {
  allLayers,
  isBarePairs,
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
  [ACTIVATION_LAYERS, KERNEL_LAYERS, MERGE_LAYERS, NORMALISATION_LAYERS, OWN_LAYERS, POOLING_LAYERS, SHAPE_LAYERS]
    .flatMap((table) => Object.entries(table))
    .map(([name, compile]) => [classNamed(name), compile as CompileLayer]),
);

/** A probability that has been rounded to zero still needs a logit. */
const LEAST_PROBABILITY = 1e-30;

function logOf(probabilities: Flow): Flow {
  return curved(probabilities, [Curve.Log, LEAST_PROBABILITY]);
}

function asValue(output: Flow, { valueKind }: Signature): Flow {
  if (valueKind === "score") return curved(output, [Curve.Line, 2, -1]);
  return valueKind === "probabilities" ? (output.logits ?? logOf(output)) : output;
}

/** For a model with a value alone. */
const EVEN_LOGITS: Flow = {
  shape: [],
  inputs: [],
  run: ({ tape, batch }) => tape.zeros(batch.legal.starts[batch.shape[0]]),
};

/** The numbers of one pass: few enough to stay near the processor, or at most what fits in 4 GB with its gradients. */
const [CACHED_ACTIVATIONS, MAX_ACTIVATIONS] = [2 ** 18, 2 ** 25];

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
  /** It gives the legal actions' logits, and the values if the model has them. */
  readonly play: Program;
  private readonly frozen: Set<layers.Layer>;
  private readonly made = new Map<string, unknown>();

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

  /** The network of a model that is the pairs layer alone, which can judge positions without their planes. */
  get pairs(): PairsNetwork | undefined {
    return isBarePairs(this.model) ? [...this.made.values()].find((one) => one instanceof PairsNetwork) : undefined;
  }

  get slowLayersNotice(): string | undefined {
    if (this.placement !== "engine" || this.foreign.size === 0) return undefined;
    const named = [...this.foreign].map(describeLayer);
    const listed =
      named.length > MOST_NAMED ? [...named.slice(0, MOST_NAMED), `${named.length - MOST_NAMED} more`] : named;
    const what = this.isWhole ? "the whole model" : named.length > 1 ? "them" : "it";
    return `The engine lacks the ${listed.join(" and ")}, so TensorFlow.js runs ${what}, which costs speed.`;
  }

  /** The most positions that fit in a pass, which is also the most that batch normalisation looks at together. */
  get mostRows(): number {
    const declared = allLayers(this.model)
      .slice(1)
      .flatMap((layer) => layer.inboundNodes.slice(0, 1).flatMap((node) => node.outputTensors));
    const all = declared.reduce((sum, { shape }) => sum + sizeOf(shape.slice(1).map((side) => side ?? 1)), 0);
    return Math.max(1, Math.min(256, Math.floor(MAX_ACTIVATIONS / all)));
  }

  /** What goes through at once. TensorFlow.js, whose every call costs, gets more. */
  get passSize(): PassSize {
    const most = this.mostRows;
    if (this.inTensorFlow.length > 0) return { rows: this.isWhole ? most : Math.min(64, most), moves: Infinity };
    const cached = 2 ** Math.floor(Math.log2(CACHED_ACTIVATIONS / this.play.activations));
    return { rows: Math.min(most, 32, Math.max(8, cached)), moves: this.signature.policyAt < 0 ? Infinity : 512 };
  }

  /**
   * In training, layers drop out and use the statistics of a batch, which is cut into so many `parts`. `withExtra` adds
   * the model's further outputs to the program's.
   */
  compile(isTraining: boolean, parts: number, withExtra = false): Program {
    const { model, signature } = this;
    const inputs = inputFlows(
      signature,
      model.inputs.map(({ shape }) => shape.slice(1) as number[]),
    );
    let outputs: Flow[] | undefined;
    try {
      if (!this.isWhole) outputs = this.flowsOf(model, inputs, isTraining, parts);
    } catch (error) {
      if (!(error instanceof NeedsWholeModel)) throw error;
      this.isWhole = true;
    }
    outputs ??= this.wholeModel(inputs, isTraining);
    const value = outputs.slice(signature.valueAt, signature.valueAt + 1);
    return new Program([
      signature.policyAt < 0 ? EVEN_LOGITS : this.legalLogits(outputs[signature.policyAt]),
      ...value.map((flow) => asValue(flow, signature)),
      ...(withExtra ? signature.extraOutputs.map(({ at }) => outputs[at]) : []),
    ]);
  }

  private legalLogits(policy: Flow): Flow {
    if (this.signature.encoding === "features-v1") return policy;
    // Sharing out over the legal actions alone undoes a softmax over all.
    const places = policy.shape.length > 1 ? placesInPlanes(this.signature.observation.layout) : EVERY_PLACE;
    if (policy.logits) return pick(policy.logits, places);
    return this.signature.givesProbabilities ? logOf(pick(policy, places)) : pick(policy, places);
  }

  private wholeModel(inputs: Flow[], isTraining: boolean): Flow[] {
    const { model, frozen, signature } = this;
    const shapes = model.outputs.map(({ shape }) => shape.slice(1) as number[]);
    const head = signature.policyAt >= 0 && model.outputs[signature.policyAt].sourceLayer;
    const isLast =
      head instanceof FromToHead &&
      head.inboundNodes.length === 1 &&
      !head.outboundNodes.some((node) => model.layers.includes(node.outboundLayer));
    if (!isLast) return throughTensorFlow({ layer: model, isTraining, frozen }, inputs, shapes);
    const flows = throughTensorFlow(
      { layer: model, isTraining, frozen, around: ({ batch }, call) => head.forLegalOnly(batch.legal, call) },
      inputs,
      shapes,
    );
    return flows.map((output, nth) => (nth === signature.policyAt ? { ...output, pick: () => output } : output));
  }

  private flowsOf(layer: layers.Layer, inputs: Flow[], isTraining: boolean, parts: number): Flow[] {
    if (isModel(layer)) return trace(layer, inputs, (inner, given) => this.flowsOf(inner, given, isTraining, parts));
    const compiled =
      this.placement === "engine" && !Object.hasOwn(layer, "call") && this.onEngine(layer, inputs, isTraining, parts);
    if (compiled) return [compiled].flat();
    this.foreign.add(layer);
    const shapes = outputShapesOf(layer, inputs);
    if (!shapes) throw new NeedsWholeModel();
    return throughTensorFlow({ layer, isTraining, frozen: this.frozen }, inputs, shapes);
  }

  private onEngine(layer: layers.Layer, inputs: Flow[], isTraining: boolean, parts: number): Flow | Flow[] | undefined {
    if (layer.constructor === classNamed("TimeDistributed")) {
      const { layer: inner } = layer as layers.Layer & { layer: layers.Layer };
      // Each step is one more row to the engine, but has batch statistics of its own in TensorFlow.js.
      if (allLayers(inner).some((one) => isBatchNorm(one) && !this.frozen.has(one))) return undefined;
      const [steps, ...shape] = inputs[0].shape;
      const [out] = this.flowsOf(inner, [view(inputs[0], shape)], isTraining, parts);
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
