import type { Tensor } from "@tensorflow/tfjs-core";
import type { LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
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
import { hasLiveBatchNorm } from "../compile/survey.js";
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
import type { OwnLoss } from "./own-loss.js";
import { backendFor, placementFor } from "./placement.js";
import { joinPredictions, type Prediction } from "./prediction.js";
import { batchFrom, type FurtherInputs, furtherInputsKey, type Source } from "./sources.js";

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

/** A model with its optimiser, on the engine. `train` learns with one on each thread, and a loop of your own can too. */
export class Learner {
  /** Set it between steps, for a schedule. */
  learningRate: number;
  /** @internal */
  readonly network: Network;
  /** @internal Whether `updateStatistics` has anything to do. */
  readonly hasStatistics: boolean;
  private readonly parameters: Parameters;
  private readonly adam: Adam;
  private readonly backpropagation: Backpropagation;
  private readonly training: Program | undefined;
  private readonly inference: Program;
  private readonly constrained: LayerVariable[];
  private statisticsTape: Tape | undefined;

  /** @internal */
  constructor(
    /** The model has the current weights, and whatever you assign to them is taken up. */
    readonly model: LayersModel,
    signature: Signature,
    private readonly setup: LearnerSetup,
    private readonly hooks: PositionHooks = {},
    private readonly threads: Threads = SINGLE_THREAD,
    private readonly interrupt = new Interrupt(),
  ) {
    if (!setup) throw new InputError("Make a Learner with await Learner.open(model)");
    if (model.trainableWeights.length === 0) throw new InputError("The model has no trainable weights");
    const { placement, trainsLayers, withExtra, parts, memory, updates = 0 } = setup;
    const compiled = new CompiledModel(model, signature, placement, parts);
    this.learningRate = setup.settings.learningRate;
    this.hasStatistics = hasLiveBatchNorm(model);
    if (trainsLayers || this.hasStatistics) this.training = compiled.compile(true, trainsLayers ? parts : 1, withExtra);
    this.inference = withExtra ? compiled.compile(false, 1, true) : compiled.play;
    const learning = (trainsLayers && this.training) || this.inference;
    this.adam = new Adam(compiled.layout);
    this.adam.updates = updates;
    this.parameters = new Parameters(compiled.layout, threads.worldSize > 1, memory);
    this.network = new Network(compiled, new ModelWeights(this.parameters, compiled.values, memory !== undefined));
    this.network.weights.update();
    this.constrained = model.trainableWeights.filter((weight) => Reflect.get(weight, "constraint"));
    this.backpropagation = new Backpropagation(this.network, learning, this.hasStatistics && trainsLayers, threads);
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
    return this.network.predict(positions, this.inference);
  }

  /** One step of Adam on a scalar that `loss` makes from the whole batch. The norm is from before any scaling down. */
  step(
    source: Source,
    loss: (batch: LossInputs) => Tensor,
    options: FurtherInputs = {},
  ): { loss: number; gradientNorm: number } {
    const { weights, signature } = this.network;
    check(functionSchema(), loss, "loss");
    check(learningRateSchema, this.learningRate, "learningRate");
    const positions = batchFrom(source, signature, this.hooks, check(callSchema, options, "options for step"));
    weights.update();
    const metrics = runAlone(this.stepping([{ positions }], positions.shape[0], loss));
    weights.publish();
    return { loss: metrics.take("ownLoss"), gradientNorm: metrics.take("gradientNorm") };
  }

  /** @internal The parts that this thread works on. */
  get ownParts(): number[] {
    return this.backpropagation.ownParts;
  }

  /** @internal */
  get memory(): WebAssembly.Memory {
    return this.parameters.heap.memory;
  }

  /** @internal */
  get updates(): number {
    return this.adam.updates;
  }

  /** @internal */
  get optimizerState(): AdamState {
    return this.adam.save(this.parameters);
  }

  /** @internal */
  set optimizerState(state: AdamState) {
    this.adam.restore(this.parameters, state);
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
  stepOnAllThreads(minibatches: Minibatch[], rows: number, ownLoss?: OwnLoss): Promise<MetricAccumulator> {
    return runCollective(this.stepping(minibatches, rows, ownLoss), this.threads, () => this.interrupt.poll());
  }

  /** @internal Moves batch normalisation's running statistics towards those of the main thread's positions, where steps don't. */
  async updateStatistics(positions: Batch, noise: Random): Promise<void> {
    const { weights, compiled } = this.network;
    const tape = (this.statisticsTape ??= this.parameters.openTape());
    if (this.threads.rank === 0) {
      const { batch } = rowsOf(positions, 0, compiled.mostRows);
      try {
        this.training?.runAlone({ tape, batch, weights, part: 0, noise });
      } finally {
        tape.restart();
      }
      this.parameters.noteChange();
    }
    await this.threads.barrier();
  }

  private *stepping(minibatches: Minibatch[], rows: number, ownLoss?: OwnLoss): Collective<MetricAccumulator> {
    const { threads, network, learningRate } = this;
    const { settings, trainsLayers } = this.setup;
    const noiseFor = (nth: number): Random =>
      new Random(`${settings.seed}/${this.updates}/${this.ownParts[nth]}`, "noise");
    const drawing = trainsLayers ? minibatches.map((one, nth) => ({ noise: noiseFor(nth), ...one })) : minibatches;
    const ofParts = yield* this.backpropagation.addGradients(drawing, rows, ownLoss);
    const { penalties } = network.compiled;
    const otherPenalties = threads.rank === 0 ? penalties.addOthers(network.weights) : 0;
    const metrics = MetricAccumulator.of(joinShares(yield* allGather(ofParts.map(({ sums }) => sums))));

    const { gradientNorm, penalty } = yield* this.adam.step(this.parameters, { ...settings, learningRate }, threads);
    if (threads.rank === 0) {
      network.weights.constrain(this.constrained);
      this.parameters.noteChange();
    }
    if (this.constrained.length > 0) yield;
    this.parameters.derive(threads);
    yield;
    metrics.add("gradientNorm", gradientNorm);
    if (!penalties.isEmpty) metrics.add("penalty", penalty + otherPenalties);
    return metrics;
  }
}
