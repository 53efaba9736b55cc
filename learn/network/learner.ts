import type { Tensor } from "@tensorflow/tfjs-core";
import type { layers, LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import { check, functionSchema, numberBetween, seedSchema } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import { Interrupt } from "../../platform/abort.js";
import { type Batch, microbatchesOf, rowsOf } from "../compile/batch.js";
import { CompiledModel, type Placement } from "../compile/compile.js";
import type { Program } from "../compile/graph.js";
import { notesOf, type Signature } from "../compile/signature.js";
import { frozenLayers, liveBatchNorms } from "../compile/survey.js";
import { ModelWeights } from "../compile/weights.js";
import { Adam, type AdamState, type StepSettings } from "../engine/adam.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape } from "../engine/tape.js";
import {
  allGather,
  type Collective,
  joinShares,
  runAlone,
  runCollective,
  SINGLE_THREAD,
  type Threads,
} from "../engine/threads.js";
import { Backpropagation, type Minibatch } from "./backpropagation.js";
import { type Hooks, type LossInputs, NumbersHook, type PositionHooks } from "./hooks.js";
import { inputKeys, type InputOptions, readInputs, rememberUse } from "./inputs.js";
import { MetricAccumulator } from "./metrics.js";
import { Network } from "./network.js";
import { OwnLoss } from "./own-loss.js";
import { backendFor, placementFor } from "./placement.js";
import { joinPredictions, type Prediction } from "./prediction.js";
import { batchFrom, type FurtherInputs, furtherInputsKey, type Source } from "./sources.js";
import { MovingStatistics } from "./statistics.js";

export interface LearnerOptions extends InputOptions, Pick<Hooks, "targets"> {
  /** Adam's. Default 0.001. */
  learningRate?: number;
  /** Larger gradients are scaled down to it. By default none are. */
  maxGradientNorm?: number;
  /** As in AdamW. Default 0. */
  weightDecay?: number;
  /** Whether a step drops out and normalises by its own batch (the default), or lets layers act as in play, as PPO needs. */
  trainsLayers?: boolean;
  /** For dropout. Default 0. */
  seed?: Seed;
  /** The game that the model is for, which `saveModel` then notes. */
  variant?: Variant;
}

const learningRateSchema = numberBetween(0, 1);
const callSchema = v.strictObject(furtherInputsKey);
const optionsSchema = v.strictObject({
  ...inputKeys,
  targets: v.optional(functionSchema<Hooks["targets"]>()),
  learningRate: v.optional(learningRateSchema, 0.001),
  maxGradientNorm: v.optional(numberBetween(1e-6, Infinity), Infinity),
  weightDecay: v.optional(numberBetween(0, 1000), 0),
  trainsLayers: v.optional(v.boolean(), true),
  seed: v.optional(seedSchema, 0),
  variant: v.optional(v.picklist(VARIANTS)),
});

export interface LearnerSetup {
  placement: Placement;
  trainsLayers: boolean;
  /** Whether the user's own code will look at the model's logits and further outputs. */
  withExtra: boolean;
  /** A step's gradient is summed in so many parts, in order, so it is the same on any number of threads. */
  parts: number;
  settings: StepSettings & { seed: Seed };
  /** For a helper thread: the main thread's `memory` and `updates`. */
  memory?: WebAssembly.Memory;
  updates?: number;
}

/** All that is made for one choice of trainable weights. */
interface Compilation {
  /** That choice, as `choiceIn` gives it. */
  choice: string;
  network: Network;
  adam: Adam;
  backpropagation: Backpropagation;
  training: Program | undefined;
  inference: Program;
  batchNorms: layers.Layer[];
  constrained: LayerVariable[];
  statisticsTape?: Tape;
}

function choiceIn(model: LayersModel): string {
  return [model.trainableWeights, [...frozenLayers(model)]].map((some) => some.map(({ id }) => id).join()).join(" ");
}

function compileForLearning(
  model: LayersModel,
  signature: Signature,
  setup: LearnerSetup,
  threads: Threads,
): Compilation {
  if (model.trainableWeights.length === 0) throw new InputError("The model has no trainable weights");
  const { placement, trainsLayers, withExtra, parts, memory, updates = 0 } = setup;
  const compiled = new CompiledModel(model, signature, placement, parts);
  const batchNorms = liveBatchNorms(model);
  const training =
    trainsLayers || batchNorms.length > 0 ? compiled.compile(true, trainsLayers ? parts : 1, withExtra) : undefined;
  const inference = withExtra ? compiled.compile(false, 1, true) : compiled.play;
  const adam = new Adam(compiled.layout);
  adam.updates = updates;
  const parameters = new Parameters(compiled.layout, threads.worldSize > 1, memory);
  const network = new Network(compiled, new ModelWeights(parameters, compiled.values, memory !== undefined));
  network.weights.update();
  const backpropagation = new Backpropagation(
    network,
    (trainsLayers && training) || inference,
    trainsLayers ? batchNorms : [],
    threads,
  );
  const constrained = model.trainableWeights.filter((weight) => Reflect.get(weight, "constraint"));
  return { choice: choiceIn(model), network, adam, backpropagation, training, inference, batchNorms, constrained };
}

/** A model with its optimiser, on the engine. `train` learns with one on each thread, and a loop of your own can too. */
export class Learner {
  /** Set it between steps, for a schedule. */
  learningRate: number;
  /** @internal What a run adds to its algorithm's loss. */
  ownLoss: OwnLoss | undefined;
  private compilation: Compilation;

  /** @internal */
  constructor(
    /** The model has the current weights, and whatever you assign to them is taken up. */
    readonly model: LayersModel,
    signature: Signature,
    private readonly setup: LearnerSetup,
    private readonly hooks: PositionHooks & Pick<Hooks, "loss"> = {},
    private readonly threads: Threads = SINGLE_THREAD,
    private readonly interrupt = new Interrupt(),
  ) {
    if (!setup) throw new InputError("Make a Learner with await Learner.open(model)");
    this.learningRate = setup.settings.learningRate;
    this.ownLoss = hooks.loss && new OwnLoss(hooks.loss);
    this.compilation = compileForLearning(model, signature, setup, threads);
  }

  /** Makes a learner that trains the model in place, on this thread. */
  static async open(model: LayersModel, options: LearnerOptions = {}): Promise<Learner> {
    const { learningRate, maxGradientNorm, weightDecay, seed, trainsLayers, targets, variant, ...seen } = check(
      optionsSchema,
      options,
      "options for Learner",
    );
    const { signature, planes } = readInputs(model, seen, variant);
    const use = variant ?? notesOf(model).variant;
    rememberUse(model, use, signature, planes);
    await backendFor(model, "training");
    const settings = { learningRate, maxGradientNorm, weightDecay, seed };
    const setup = { placement: placementFor(model, "training"), trainsLayers, withExtra: true, parts: 1, settings };
    return new Learner(model, signature, setup, {
      planes,
      targets: targets && NumbersHook.measure("targets", targets, use ?? "dice"),
    });
  }

  /** The log-probabilities and the logits line up with `legalActionsOf(source).actions`. */
  predict(source: Source, options: FurtherInputs = {}): Prediction {
    const further = check(callSchema, options, "options for predict");
    const positions = batchFrom(source, this.network.signature, { planes: this.hooks.planes }, further);
    return this.network.predict(positions, this.compilation.inference);
  }

  /**
   * One step of Adam on a scalar that `loss` makes from the whole batch, or from the model's weights. The norm is from before
   * any scaling down. A step that throws changes nothing. If `trainable` has changed anywhere in the model, Adam starts afresh.
   */
  step(
    source: Source,
    loss: (batch: LossInputs) => Tensor,
    options: FurtherInputs = {},
  ): { loss: number; gradientNorm: number } {
    check(functionSchema(), loss, "loss");
    check(learningRateSchema, this.learningRate, "learningRate");
    const { signature } = this.network;
    const positions = batchFrom(source, signature, this.hooks, check(callSchema, options, "options for step"));
    if (this.hasNewChoice) this.compilation = compileForLearning(this.model, signature, this.setup, this.threads);
    const { weights } = this.network;
    weights.update();
    const statistics = new MovingStatistics(this.compilation.batchNorms, weights);
    try {
      const metrics = runAlone(this.stepping([{ positions }], positions.shape[0], new OwnLoss(loss)));
      return { loss: metrics.take("ownLoss"), gradientNorm: metrics.take("gradientNorm") };
    } catch (error) {
      weights.parameters.clearGradients();
      statistics.restore();
      throw error;
    } finally {
      weights.publish();
    }
  }

  /** @internal */
  get network(): Network {
    return this.compilation.network;
  }

  /** @internal Whether `updateStatistics` has anything to do. */
  get hasStatistics(): boolean {
    return this.compilation.batchNorms.length > 0;
  }

  /** @internal Whether `trainable` has been changed since the model was compiled. */
  get hasNewChoice(): boolean {
    return choiceIn(this.model) !== this.compilation.choice;
  }

  /** @internal The parts that this thread works on. */
  get ownParts(): number[] {
    return this.compilation.backpropagation.ownParts;
  }

  /** @internal */
  get memory(): WebAssembly.Memory {
    return this.parameters.heap.memory;
  }

  /** @internal */
  get updates(): number {
    return this.compilation.adam.updates;
  }

  /** @internal */
  get optimizerState(): AdamState {
    return this.compilation.adam.save(this.parameters);
  }

  /** @internal */
  set optimizerState(state: AdamState) {
    this.compilation.adam.restore(this.parameters, state);
  }

  /** @internal A prediction that an interrupt can end between microbatches. */
  async predictBatch(whole: Batch): Promise<Prediction> {
    const predictions = [];
    for (const { batch } of microbatchesOf(whole, this.network.microbatchSize)) {
      await this.interrupt.poll();
      predictions.push(this.network.predict(batch));
    }
    return joinPredictions(predictions);
  }

  /**
   * @internal A step that all threads take together, each with a minibatch for each of its parts. An interrupt leaves
   * the weights as they were. Returns the metrics of all parts.
   */
  stepOnAllThreads(minibatches: Minibatch[], rows: number): Promise<MetricAccumulator> {
    return runCollective(this.stepping(minibatches, rows, this.ownLoss), this.threads, () => this.interrupt.poll());
  }

  /** @internal Moves batch normalisation's running statistics towards those of the main thread's positions, where steps don't. */
  async updateStatistics(positions: Batch, noise: Random): Promise<void> {
    const { weights, compiled } = this.network;
    const tape = (this.compilation.statisticsTape ??= this.parameters.openTape());
    if (this.threads.rank === 0) {
      const { batch } = rowsOf(positions, 0, compiled.mostRows);
      try {
        this.compilation.training?.runAlone({ tape, batch, weights, part: 0, noise });
      } finally {
        tape.restart();
      }
      this.parameters.noteChange();
    }
    await this.threads.barrier();
  }

  private get parameters(): Parameters {
    return this.network.weights.parameters;
  }

  private *stepping(minibatches: Minibatch[], rows: number, ownLoss?: OwnLoss): Collective<MetricAccumulator> {
    const { threads, network, learningRate } = this;
    const { settings, trainsLayers } = this.setup;
    const noiseFor = (nth: number): Random =>
      new Random(`${settings.seed}/${this.updates}/${this.ownParts[nth]}`, "noise");
    const drawing = trainsLayers ? minibatches.map((one, nth) => ({ noise: noiseFor(nth), ...one })) : minibatches;
    const ofParts = yield* this.compilation.backpropagation.addGradients(drawing, rows, ownLoss);
    const { penalties } = network.compiled;
    const otherPenalties = threads.rank === 0 ? penalties.addOthers(network.weights) : 0;
    const metrics = MetricAccumulator.of(joinShares(yield* allGather(ofParts.map(({ sums }) => sums))));

    const { gradientNorm, penalty } = yield* this.compilation.adam.step(
      this.parameters,
      { ...settings, learningRate },
      threads,
    );
    if (threads.rank === 0) {
      network.weights.constrain(this.compilation.constrained);
      this.parameters.noteChange();
    }
    if (this.compilation.constrained.length > 0) yield;
    this.parameters.derive(threads);
    yield;
    metrics.add("gradientNorm", gradientNorm);
    if (!penalties.isEmpty) metrics.add("penalty", penalty + otherPenalties);
    return metrics;
  }
}
