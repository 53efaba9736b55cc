// Supervised learning: the policy learns the moves that were played, and the value the games' outcomes.
import type { Draw } from "../../formats/batches/shuffle.js";
import { predict } from "../networks/network.js";
import { forEachRow } from "../networks/policy.js";
import type { Crew } from "../parts/crew.js";
import type { Algorithm, Iteration, Learner } from "../training/learner.js";
import { Means } from "../training/means.js";
import type { HeldOutScores } from "../training/metrics.js";
import type { Examples } from "./examples.js";
import { choiceIn, type ImitationOrder } from "./imitation-part.js";

const POSITIONS_IN_ITERATION = 4096;

export class Imitation implements Algorithm {
  private readonly draws: AsyncGenerator<Draw>;

  constructor(
    private readonly learner: Learner,
    private readonly crew: Crew<ImitationOrder>,
    private readonly examples: Examples,
    step: number,
  ) {
    this.draws = examples.draws(learner.config, step);
  }

  async iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null> {
    const { config, network, random } = this.learner;
    const means = new Means();
    let [steps, games] = [0, 0];
    while (!isWindingDown && steps < POSITIONS_IN_ITERATION) {
      const draw = await this.draws.next();
      if (draw.done) break;
      const { store, slots } = draw.value;
      const orderFor = (part: number): ImitationOrder => {
        const own = slots.filter((_, row) => row % config.parts === part);
        const positions = store.read(own, network.signature.observation, "uint8");
        return { positions, allRows: slots.length, seed: random.below(1 << 30) };
      };
      if (!(await this.crew.learn(orderFor, learningRate, means))) break;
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
    await Promise.all([this.crew.close(), this.draws.return(undefined)]);
  }
}
