// Supervised learning: the policy learns the moves that were played, and the value the games' outcomes.
import type { MoveBatch } from "../../formats/batches/move-store.js";
import type { Draw } from "../../formats/batches/shuffle.js";
import { predict } from "../networks/network.js";
import { forEachRow } from "../networks/policy.js";
import {
  type Algorithm,
  type Iteration,
  type Learner,
  Means,
  NO_TARGET,
  type RowLoss,
  trainOnBatch,
} from "../training/learner.js";
import type { HeldOutScores } from "../training/metrics.js";
import type { Examples } from "./examples.js";

const POSITIONS_IN_ITERATION = 4096;

/** Where the move that was played stands among a row's legal actions. */
function choiceIn({ legal, actions }: MoveBatch, row: number): number {
  let at = legal.starts[row];
  while (legal.actions[at] !== actions[row]) at++;
  return at - legal.starts[row];
}

export class Imitation implements Algorithm {
  private readonly draws: AsyncGenerator<Draw>;

  constructor(
    private readonly learner: Learner,
    private readonly examples: Examples,
    step: number,
  ) {
    this.draws = examples.draws(learner.config, step);
  }

  async iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null> {
    const means = new Means();
    let [steps, games] = [0, 0];
    while (!isWindingDown && steps < POSITIONS_IN_ITERATION) {
      const draw = await this.draws.next();
      if (draw.done) break;
      const { store, slots } = draw.value;
      const positions = store.read(slots, this.learner.network.signature.observation, "uint8");
      const rowLoss: RowLoss = (row, start, logProbabilities, gradient) => {
        const at = start + choiceIn(positions, row);
        gradient[at] = -1;
        return -logProbabilities[at];
      };
      const valueTargets = positions.outcomes.map((outcome, row) => (positions.hasOutcome[row] ? outcome : NO_TARGET));
      const lesson = { positions, valueTargets, rowLoss, learningRate, entropyWeight: 0, inTrainingMode: true };
      if (!(await trainOnBatch(this.learner, lesson, means))) break;
      steps += slots.length;
      games += store.countGames(slots);
    }
    return steps === 0 ? null : { steps, games, figures: means.toFigures() };
  }

  /** Moves that were forced don't count towards the loss or the accuracy. */
  async assess(): Promise<HeldOutScores> {
    const { network, interrupt } = this.learner;
    const { store, positions: count, games } = this.examples.heldOut;
    const means = new Means();
    for (let first = 0; first < count; first += network.passSize.rows) {
      if (await interrupt.isHeard()) return {};
      const slots = Array.from({ length: Math.min(network.passSize.rows, count - first) }, (_, nth) => first + nth);
      const batch = store.read(slots, network.signature.observation, "uint8");
      const { logProbabilities, values } = predict(network, batch);
      forEachRow(batch.legal, (row, start, end) => {
        if (batch.hasOutcome[row]) means.add("heldOutValueLoss", (values[row] - batch.outcomes[row]) ** 2);
        if (end - start === 1) return;
        const [logs, choice] = [logProbabilities.subarray(start, end), choiceIn(batch, row)];
        means.add("heldOutLoss", -logs[choice]);
        means.add("heldOutAccuracy", +(logs.indexOf(Math.max(...logs)) === choice));
      });
    }
    return { heldOutGames: games, ...means.toFigures() };
  }

  async close(): Promise<void> {
    await this.draws.return(undefined);
  }
}
