import type { LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import { CompiledModel, type Placement } from "../compile/compile.js";
import type { Program } from "../compile/program.js";
import { hasLiveBatchNorm } from "../compile/survey.js";
import { ModelWeights } from "../compile/weights.js";
import { Adam, type AdamState, type StepSettings } from "../engine/adam.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape } from "../engine/tape.js";
import { ALONE, gatherShares, shareOf, type Threads } from "../engine/threads.js";
import { Interrupt } from "./interrupt.js";
import { Means } from "./means.js";
import { Network, type Prediction, readOutputs, toPrediction } from "./network.js";
import { type Batch, type BatchPass, passesOf, rowsOf } from "./passes.js";
import { throughLogSoftmax } from "./policy.js";
import type { Signature } from "./signature.js";

/** Gives a loss's gradients for one pass's prediction, and adds any figures to `means`. */
export type Loss = (prediction: Prediction, pass: BatchPass, means: Means) => Prediction;

/** One part of a step's batch. */
export interface Minibatch {
  positions: Batch;
  loss: Loss;
  /** What dropout draws from. */
  noise?: Random;
}

export interface LearnerSetup {
  placement: Placement;
  /** Whether layers drop out and use a batch's own statistics in a step, or act as they do in play. */
  trainsLayers: boolean;
  /** A step's gradient is summed in so many parts, in order, so it is the same on any number of threads. */
  parts: number;
  /** For a helper thread: the main thread's `memory` and `updates`. */
  memory?: WebAssembly.Memory;
  updates?: number;
}

/** A network with its optimiser. Each thread of a run has one, and they take each step together. */
export class Learner {
  readonly network: Network;
  /** Those that this thread works on. */
  readonly ownParts: number[];
  /** Whether `updateStatistics` has anything to do. */
  readonly hasStatistics: boolean;
  private readonly parameters: Parameters;
  private readonly adam: Adam;
  private readonly learning: Program;
  private readonly training: Program | undefined;
  private readonly constrained: LayerVariable[];
  private readonly tapes: Tape[];

  constructor(
    readonly model: LayersModel,
    signature: Signature,
    { placement, trainsLayers, parts, memory, updates = 0 }: LearnerSetup,
    private readonly threads: Threads = ALONE,
    private readonly interrupt = new Interrupt(),
  ) {
    if (model.trainableWeights.length === 0) throw new InputError("The model has no trainable weights");
    const compiled = new CompiledModel(model, signature, placement, parts);
    this.hasStatistics = hasLiveBatchNorm(model);
    this.training = trainsLayers || this.hasStatistics ? compiled.compile(true, trainsLayers ? parts : 1) : undefined;
    this.learning = (trainsLayers && this.training) || compiled.play;
    this.adam = new Adam(compiled.layout);
    this.adam.updates = updates;
    this.parameters = new Parameters(compiled.layout, threads.count > 1, memory);
    this.network = new Network(compiled, new ModelWeights(this.parameters, compiled.values, memory !== undefined));
    this.network.weights.update();
    this.constrained = model.trainableWeights.filter((weight) => Reflect.get(weight, "constraint"));
    this.ownParts = shareOf([...Array(parts).keys()], threads);
    this.tapes = this.ownParts.map(() => this.parameters.openTape());
  }

  get memory(): WebAssembly.Memory {
    return this.parameters.heap.memory;
  }

  get updates(): number {
    return this.adam.updates;
  }

  get optimizerState(): AdamState {
    return this.adam.save(this.parameters);
  }

  set optimizerState(state: AdamState) {
    this.adam.restore(this.parameters, state);
  }

  /** It listens for an interrupt before each pass. */
  async predict(whole: Batch): Promise<Prediction> {
    const logProbabilities = new Float32Array(whole.legal.starts[whole.shape[0]]);
    const values = new Float32Array(whole.shape[0]);
    for (const { firstRow, firstMove, batch } of passesOf(whole, this.network.passSize)) {
      await this.interrupt.listen();
      const some = this.network.predict(batch);
      logProbabilities.set(some.logProbabilities, firstMove);
      values.set(some.values, firstRow);
    }
    return { logProbabilities, values };
  }

  /**
   * One step of Adam on a batch of so many `rows`, of which this thread has a minibatch for each of its parts. An
   * interrupt leaves the weights as they were. Returns the figures of all parts.
   */
  async step(minibatches: Minibatch[], rows: number, settings: StepSettings): Promise<Means> {
    const { threads, network } = this;
    const figures = minibatches.map(() => new Means());
    for (const together of this.schedule(minibatches, rows)) {
      await this.interrupt.listen();
      const running = together.map(([nth, pass], slot) =>
        this.addGradients(this.tapes[slot], this.ownParts[nth], minibatches[nth], pass, figures[nth]),
      );
      try {
        while (!running.map((one) => one.next().done).every(Boolean)) await threads.barrier();
      } finally {
        for (const tape of this.tapes) tape.restart();
      }
    }
    const { penalties } = network.compiled;
    const otherPenalties = threads.index === 0 ? penalties.addOthers(network.weights) : 0;
    const means = Means.of(
      await gatherShares(
        figures.map(({ sums }) => sums),
        threads,
      ),
    );

    const { gradientNorm, penalty } = await this.adam.step(this.parameters, settings, threads);
    if (threads.index === 0) {
      network.weights.constrain(this.constrained);
      this.parameters.noteChange();
    }
    if (this.constrained.length > 0) await threads.barrier();
    this.parameters.derive(threads);
    await threads.barrier();
    means.add("gradientNorm", gradientNorm);
    if (!penalties.isEmpty) means.add("penalty", penalty + otherPenalties);
    return means;
  }

  /** Moves batch normalisation's running statistics towards those of the main thread's positions, where steps don't. */
  async updateStatistics(positions: Batch, noise: Random): Promise<void> {
    const { weights, compiled } = this.network;
    const [tape] = this.tapes;
    if (this.threads.index === 0) {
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

  /** The passes, each with its minibatch's index. Those that share a batch's statistics must run together. */
  private schedule(minibatches: Minibatch[], rows: number): [nth: number, pass: BatchPass][][] {
    const { passSize, compiled } = this.network;
    if (!this.hasStatistics || this.learning !== this.training) {
      return minibatches.flatMap(({ positions }, nth) =>
        positions.shape[0] === 0
          ? []
          : passesOf(positions, passSize).map((pass): [number, BatchPass][] => [[nth, pass]]),
      );
    }
    const { parts } = compiled.layout;
    const size = Math.ceil(compiled.mostRows / parts);
    return Array.from({ length: Math.ceil(rows / parts / size) }, (_, round) =>
      minibatches.map(({ positions }, nth) => [nth, rowsOf(positions, round * size, (round + 1) * size)]),
    );
  }

  /** It yields wherever all parts must catch up. */
  private *addGradients(
    tape: Tape,
    part: number,
    { loss, noise }: Minibatch,
    pass: BatchPass,
    means: Means,
  ): Generator<void, void> {
    const { batch } = pass;
    tape.restart(this.parameters.shiftOf(part));
    const results = yield* this.learning.run({ tape, batch, weights: this.network.weights, part, noise });
    const prediction = toPrediction(readOutputs(tape, results, batch), batch);
    const gradients = loss(prediction, pass, means);
    tape.seed(results[0], throughLogSoftmax(gradients.logProbabilities, prediction.logProbabilities, batch.legal));
    tape.seed(results[1], gradients.values);
    yield* tape.backward();
  }
}
