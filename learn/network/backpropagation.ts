// A step's gradients. Each part of its batch goes forward and back in passes, and adds to that part's own sums.
import { InputError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import type { Program } from "../compile/program.js";
import type { Tape, Value } from "../engine/tape.js";
import { gathered, joinShares, LISTEN, type Place, shareOf, type Together } from "../engine/threads.js";
import { Means } from "./means.js";
import type { Network } from "./network.js";
import { differentiate, judgedPass, type OwnLoss } from "./own-loss.js";
import { type Batch, type BatchPass, passesOf, rowsOf } from "./passes.js";
import { type Prediction, readPrediction, seedGradients, shareOfPass } from "./prediction.js";

/** Gives a loss's gradients for one pass's prediction, and adds any figures to `means`. */
export type Loss = (prediction: Prediction, pass: BatchPass, means: Means) => Prediction;

/** One part of a step's batch. */
export interface Minibatch {
  positions: Batch;
  loss?: Loss;
  /** What dropout draws from. */
  noise?: Random;
}

/** A pass, with the index of its minibatch. */
interface Planned {
  nth: number;
  pass: BatchPass;
}

/** One that has gone forward, and waits on its tape for gradients. */
interface Held extends Planned {
  tape: Tape;
  results: Value[];
  prediction: Prediction;
}

/** With their gradients, so many take 2 GB. */
const MOST_HELD_ACTIVATIONS = 2 ** 28;

/** Runs the parts' work side by side. Wherever that yields, all parts on all threads must catch up. */
function* sideBySide<T>(running: Generator<void, T>[]): Together<T[]> {
  for (;;) {
    const states = running.map((one) => one.next());
    if (states.every(({ done }) => done)) return states.map(({ value }) => value as T);
    yield;
  }
}

export class Backpropagation {
  /** Those that this thread works on. */
  readonly ownParts: number[];
  private readonly tapes: Tape[];

  /** `sharesStatistics` says that the program normalises by the statistics of all parts together. */
  constructor(
    private readonly network: Network,
    private readonly program: Program,
    private readonly sharesStatistics: boolean,
    private readonly place: Place,
  ) {
    this.ownParts = shareOf([...Array(network.compiled.layout.parts).keys()], place);
    this.tapes = this.ownParts.map(() => network.weights.parameters.openTape());
  }

  /** For a batch of so many `rows`, of which this thread has a minibatch for each of its parts. Gives each one's figures. */
  *addGradients(minibatches: Minibatch[], rows: number, ownLoss?: OwnLoss): Together<Means[]> {
    const figures = minibatches.map(() => new Means());
    const rounds = this.schedule(minibatches, rows);
    const mostRows = Math.floor(MOST_HELD_ACTIVATIONS / this.program.activations);
    if (ownLoss && rows > mostRows)
      throw new InputError(
        `A loss of your own holds the whole batch in memory, and ${mostRows} positions are the most that fit for this model`,
      );
    // A pass goes back at once, while it is in the cache, unless a loss must first see all of them.
    for (const group of ownLoss ? [rounds] : rounds.map((round) => [round])) {
      try {
        const held: Held[] = [];
        for (const round of group) {
          yield LISTEN;
          const tapeOf = ({ nth }: Planned): Tape => this.tapes[ownLoss || this.sharesStatistics ? nth : 0];
          held.push(
            ...(yield* sideBySide(round.map((one) => this.forward(one, tapeOf(one), minibatches[one.nth].noise)))),
          );
        }
        for (const one of held) {
          const gradients = minibatches[one.nth].loss?.(one.prediction, one.pass, figures[one.nth]);
          if (gradients) this.seed(one, gradients);
        }
        if (ownLoss) yield* this.seedOwnLoss(held, ownLoss, figures[0]);
        yield* sideBySide(Array.from(new Set(held.map(({ tape }) => tape)), (tape) => tape.backward()));
      } finally {
        for (const tape of this.tapes) tape.restart();
      }
    }
    return figures;
  }

  /** Rounds of passes. Those that share a batch's statistics must run together. */
  private schedule(minibatches: Minibatch[], rows: number): Planned[][] {
    const { passSize, compiled } = this.network;
    if (!this.sharesStatistics) {
      return minibatches.flatMap(({ positions }, nth) =>
        positions.shape[0] === 0 ? [] : passesOf(positions, passSize).map((pass) => [{ nth, pass }]),
      );
    }
    const { parts } = compiled.layout;
    const size = Math.ceil(compiled.mostRows / parts);
    return Array.from({ length: Math.ceil(rows / parts / size) }, (_, round) =>
      minibatches.map(({ positions }, nth) => ({ nth, pass: rowsOf(positions, round * size, (round + 1) * size) })),
    );
  }

  private *forward({ nth, pass }: Planned, tape: Tape, noise?: Random): Generator<void, Held> {
    const { weights, signature } = this.network;
    const [part, { batch }] = [this.ownParts[nth], pass];
    tape.weightShift = weights.parameters.shiftOf(part);
    const results = yield* this.program.run({ tape, batch, weights, part, noise });
    return { nth, pass, tape, results, prediction: readPrediction(tape, results, batch, signature) };
  }

  private seed({ tape, results, pass, prediction }: Held, gradients: Prediction): void {
    seedGradients(tape, results, pass.batch, this.network.signature, prediction, gradients);
  }

  /** The main thread calls the loss, on the passes of all parts in order. */
  private *seedOwnLoss(held: Held[], ownLoss: OwnLoss, figures: Means): Together<void> {
    const byPart = this.ownParts.map((_, nth) => held.filter((one) => one.nth === nth));
    const parts = joinShares(
      yield* gathered(byPart.map((some) => some.map(({ prediction, pass }) => judgedPass(prediction, pass.batch)))),
    );
    const own = this.place.index === 0 ? differentiate(ownLoss, parts.flat(), this.network.signature) : null;
    if (own) figures.add("ownLoss", own.loss);
    const gradients = (yield* gathered(own?.gradients ?? null))[0] as Prediction;
    let [firstRow, firstMove] = [0, 0];
    parts.forEach((passes, part) =>
      passes.forEach(({ prediction }, index) => {
        const one = byPart[this.ownParts.indexOf(part)]?.[index] as Held | undefined;
        if (one) this.seed(one, shareOfPass(gradients, { firstRow, firstMove, batch: one.pass.batch }));
        firstRow += prediction.values.length;
        firstMove += prediction.logProbabilities.length;
      }),
    );
  }
}
