import { Random } from "../../core/random.js";
import type { MoveBatch } from "../../formats/batches/move-store.js";
import { addGradients, NO_TARGET, type Replica, type RowLoss } from "../training/learner.js";
import type { Means } from "../training/means.js";

/** Some of a gradient step's positions. */
export interface ImitationOrder {
  positions: MoveBatch<"uint8">;
  allRows: number;
  /** For dropout. */
  seed: number;
}

/** Where the move that was played stands among a row's legal actions. */
export function choiceIn({ legal, actions }: MoveBatch, row: number): number {
  let at = legal.starts[row];
  while (legal.actions[at] !== actions[row]) at++;
  return at - legal.starts[row];
}

export class ImitationPart {
  constructor(private readonly replica: Replica) {}

  work({ positions, allRows, seed }: ImitationOrder, means: Means): Promise<boolean> {
    const rowLoss: RowLoss = (row, start, logProbabilities, gradient) => {
      const at = start + choiceIn(positions, row);
      gradient[at] = -1;
      return -logProbabilities[at];
    };
    const valueTargets = positions.outcomes.map((outcome, row) => (positions.hasOutcome[row] ? outcome : NO_TARGET));
    const lesson = { positions, valueTargets, rowLoss, entropyWeight: 0, allRows, noise: new Random(seed, "noise") };
    return addGradients(this.replica, lesson, means);
  }
}
