// A step's gradients. Each part of its batch goes forward and back in microbatches, and adds to that part's own sums.
import type { layers } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import { type Batch, type Microbatch, microbatchesOf, rowsOf } from "../compile/batch.js";
import type { Program } from "../compile/graph.js";
import type { Tape, Value } from "../engine/tape.js";
import { allGather, type Collective, joinShares, POLL_INTERRUPT, type Shard, shareOf } from "../engine/threads.js";
import { MetricAccumulator } from "./metrics.js";
import type { Network } from "./network.js";
import { lossDataOf, type OwnLoss } from "./own-loss.js";
import { type Gradients, type Prediction, readPrediction, seedGradients, sliceOfMicrobatch } from "./prediction.js";
import { MovingStatistics } from "./statistics.js";

/** Gives a loss's gradients for one microbatch's prediction, and adds to `metrics` whatever is to be logged. */
export type Loss = (prediction: Prediction, microbatch: Microbatch, metrics: MetricAccumulator) => Gradients;

/** One part of a step's batch. */
export interface Minibatch {
  positions: Batch;
  loss?: Loss;
  /** What dropout draws from. */
  noise?: Random;
}

/** A microbatch, with the index of its minibatch. */
interface Planned {
  nth: number;
  microbatch: Microbatch;
}

/** A microbatch that has gone forward, and waits on its tape for gradients. */
interface Pending extends Planned {
  tape: Tape;
  results: Value[];
  prediction: Prediction;
}

/** The most activations that wait for a loss: with their gradients, 2²⁸ floats take 2 GB. */
const MOST_HELD_ACTIVATIONS = 2 ** 28;

/** Runs the parts' work side by side. Wherever that yields, all parts on all threads must catch up. */
function* inLockStep<T>(running: Generator<void, T>[]): Collective<T[]> {
  for (;;) {
    const states = running.map((one) => one.next());
    if (states.every(({ done }) => done)) return states.map(({ value }) => value as T);
    yield;
  }
}

export class Backpropagation {
  /** The parts that this thread works on. */
  readonly ownParts: number[];
  private readonly tapes: Tape[];

  /** `batchNorms` are the layers that the program normalises by the statistics of all parts together. */
  constructor(
    private readonly network: Network,
    private readonly program: Program,
    private readonly batchNorms: readonly layers.Layer[],
    private readonly shard: Shard,
  ) {
    this.ownParts = shareOf([...Array(network.compiled.layout.parts).keys()], shard);
    this.tapes = this.ownParts.map(() => network.weights.parameters.openTape());
  }

  /** For a batch of so many `rows`, of which this thread has a minibatch for each of its parts. Gives each one's metrics. */
  *addGradients(minibatches: Minibatch[], rows: number, ownLoss?: OwnLoss): Collective<MetricAccumulator[]> {
    const metrics = minibatches.map(() => new MetricAccumulator());
    const rounds = this.schedule(minibatches, rows);
    const mostRows = Math.floor(MOST_HELD_ACTIVATIONS / this.program.activations);
    if (ownLoss && rows > mostRows)
      throw new InputError(
        `A loss of your own holds the whole batch in memory, and ${mostRows} positions are the most that fit for this model`,
      );
    const isGrouped = this.batchNorms.length > 0 && rounds.length > 1 && this.shard.rank === 0;
    const statistics = isGrouped ? new MovingStatistics(this.batchNorms, this.network.weights) : undefined;
    // A microbatch goes back at once, while it is in the cache, unless a loss must first see all of them.
    for (const group of ownLoss ? [rounds] : rounds.map((round) => [round])) {
      try {
        const pending: Pending[] = [];
        for (const round of group) {
          yield POLL_INTERRUPT;
          const tapeOf = ({ nth }: Planned): Tape => this.tapes[ownLoss || this.batchNorms.length > 0 ? nth : 0];
          pending.push(
            ...(yield* inLockStep(round.map((one) => this.forward(one, tapeOf(one), minibatches[one.nth].noise)))),
          );
          statistics?.addGroup(round[0].microbatch.batch.shape[0]);
        }
        for (const one of pending) {
          const gradients = minibatches[one.nth].loss?.(one.prediction, one.microbatch, metrics[one.nth]);
          if (gradients) this.seed(one, gradients);
        }
        if (ownLoss) yield* this.seedOwnLoss(pending, ownLoss, metrics[0]);
        yield* inLockStep(Array.from(new Set(pending.map(({ tape }) => tape)), (tape) => tape.backward()));
      } finally {
        for (const tape of this.tapes) tape.restart();
      }
    }
    statistics?.finish();
    return metrics;
  }

  /** Groups the microbatches into rounds. Those that share batch statistics run in the same round, and such rounds are equally large. */
  private schedule(minibatches: Minibatch[], rows: number): Planned[][] {
    const { microbatchSize, compiled } = this.network;
    if (this.batchNorms.length === 0) {
      return minibatches.flatMap(({ positions }, nth) =>
        positions.shape[0] === 0
          ? []
          : microbatchesOf(positions, microbatchSize).map((microbatch) => [{ nth, microbatch }]),
      );
    }
    const { parts } = compiled.layout;
    const count = Math.ceil(rows / parts / Math.ceil(compiled.mostRows / parts));
    return Array.from({ length: count }, (_, round) =>
      minibatches.map(({ positions }, nth) => {
        const [first, end] = [round, round + 1].map((edge) => Math.ceil((positions.shape[0] * edge) / count));
        return { nth, microbatch: rowsOf(positions, first, end) };
      }),
    );
  }

  private *forward({ nth, microbatch }: Planned, tape: Tape, noise?: Random): Generator<void, Pending> {
    const { weights, signature } = this.network;
    const part = this.ownParts[nth];
    const { batch } = microbatch;
    tape.weightShift = weights.parameters.shiftOf(part);
    const results = yield* this.program.run({ tape, batch, weights, part, noise });
    return { nth, microbatch, tape, results, prediction: readPrediction(tape, results, batch, signature) };
  }

  private seed({ tape, results, microbatch, prediction }: Pending, gradients: Gradients): void {
    seedGradients(tape, results, microbatch.batch, this.network.signature, prediction, gradients);
  }

  /** The main thread calls the loss, on the microbatches of all parts in order. */
  private *seedOwnLoss(pending: Pending[], ownLoss: OwnLoss, metrics: MetricAccumulator): Collective<void> {
    const byPart = this.ownParts.map((_, nth) => pending.filter((one) => one.nth === nth));
    const parts = joinShares(
      yield* allGather(
        byPart.map((some) => some.map(({ prediction, microbatch }) => lossDataOf(prediction, microbatch.batch))),
      ),
    );
    const own = this.shard.rank === 0 ? ownLoss.differentiate(parts.flat(), this.network) : null;
    if (own) metrics.add("ownLoss", own.loss);
    const gradients = (yield* allGather(own?.gradients ?? null))[0] as Gradients;
    let firstRow = 0;
    let firstMove = 0;
    parts.forEach((microbatches, part) =>
      microbatches.forEach(({ prediction }, index) => {
        const one = byPart[this.ownParts.indexOf(part)]?.[index] as Pending | undefined;
        if (one) this.seed(one, sliceOfMicrobatch(gradients, { firstRow, firstMove, batch: one.microbatch.batch }));
        firstRow += prediction.values.length;
        firstMove += prediction.logProbabilities.length;
      }),
    );
  }
}
