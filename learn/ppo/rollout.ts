// Playing some games for a while, and working out how much better than expected each move turned out.
import { drawRoll } from "../../core/dice.js";
import type { Random } from "../../core/random.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import type { Game, VectorEnv } from "../../env/index.js";
import { predict, type Prediction } from "../networks/network.js";
import { type Batch, passesOf } from "../networks/passes.js";
import { drawFromRow, forEachRow } from "../networks/policy.js";
import { Positions } from "../networks/positions.js";
import type { Replica } from "../training/learner.js";
import { estimateAdvantages, type Transition } from "./returns.js";

export interface Sample extends Transition {
  /** The row in the rollout's positions. */
  row: number;
  /** Which of that row's legal actions was played, and how likely it was. */
  choice: number;
  logProbability: number;
  advantage: number;
}

/** Only a board on which nothing can move needs this many rolls and passes. */
const MAX_DICE_STEPS = 200;

/** A turn limit cuts a dice game off before a roll, and the network knows only positions in which a move is due. */
function playOnToMove(cutOff: Game, random: Random): Game | null {
  const game = cutOff.withoutTurnLimit();
  for (let steps = 0; steps < MAX_DICE_STEPS && !game.result(); steps++) {
    if (game.isChanceNode()) game.apply(game.chanceOutcomes()[drawRoll(random)].action);
    else if (game.legalActions()[0] === PASS_ACTION) game.apply(PASS_ACTION);
    else return game;
  }
  return null;
}

export class Rollout {
  /** Those of the last `collect`. */
  readonly positions: Positions;
  seconds = { environment: 0, inference: 0 };
  private readonly batch: Positions;

  constructor(
    private readonly replica: Replica,
    private readonly env: VectorEnv,
  ) {
    this.positions = new Positions(replica.network.signature.observation);
    this.batch = new Positions(replica.network.signature.observation);
    env.reset();
  }

  /** `null` if the run is interrupted first. */
  async collect(random: Random): Promise<Sample[] | null> {
    const { env, batch, positions } = this;
    const { config } = this.replica;
    const slots = Array.from({ length: env.numEnvs }, (): Sample[] => []);
    const actions = new Int32Array(env.numEnvs);
    this.seconds = { environment: 0, inference: 0 };
    positions.clear();
    for (let step = 0; ; step++) {
      batch.clear();
      this.timed("environment", () => slots.forEach((_, game) => batch.addFromVector(env, game)));
      const seen = batch.view();
      const prediction = await this.predictUnlessInterrupted(seen);
      if (!prediction) return null;
      const { logProbabilities, values } = prediction;
      slots.forEach((samples, game) => {
        const last = samples.at(-1);
        if (last && !last.truncated) last.nextValue = values[game];
      });
      if (step === config.rolloutLength) break;

      forEachRow(seen.legal, (game, start, end) => {
        const at = drawFromRow(logProbabilities, start, end, random.fraction());
        actions[game] = seen.legal.actions[at];
        slots[game].push({
          row: positions.length,
          choice: at - start,
          logProbability: logProbabilities[at],
          player: env.players[game],
          value: values[game],
          reward: 0,
          nextPlayer: 0,
          nextValue: 0,
          terminated: false,
          truncated: false,
          advantage: 0,
        });
        positions.addRow(seen, game);
      });
      this.timed("environment", () => env.step(actions));
      slots.forEach((samples, game) => this.noteOutcome(samples[step], game, random));
    }
    for (const samples of slots) {
      estimateAdvantages(samples, config.gamma, config.lambda).forEach(
        (advantage, step) => (samples[step].advantage = advantage),
      );
    }
    return slots.flat();
  }

  private async predictUnlessInterrupted(seen: Batch): Promise<Prediction | null> {
    const { network, interrupt } = this.replica;
    const logProbabilities = new Float32Array(seen.legal.actions.length);
    const values = new Float32Array(seen.shape[0]);
    for (const { firstRow, firstMove, batch } of passesOf(seen, network.passSize)) {
      if (await interrupt.isHeard()) return null;
      const part = this.timed("inference", () => predict(network, batch));
      logProbabilities.set(part.logProbabilities, firstMove);
      values.set(part.values, firstRow);
    }
    return { logProbabilities, values };
  }

  private noteOutcome(sample: Sample, game: number, random: Random): void {
    const { env, batch } = this;
    sample.reward = this.replica.config.rewardScale * env.rewards[2 * game + sample.player];
    sample.terminated = env.terminations[game] === 1;
    sample.truncated = env.truncations[game] === 1;
    sample.nextPlayer = env.players[game];
    const next = sample.truncated ? playOnToMove(env.finalGame(game) as Game, random) : null;
    if (!next) return;
    batch.clear();
    batch.addGame(next);
    sample.nextPlayer = next.player();
    sample.nextValue = this.timed("inference", () => predict(this.replica.network, batch.view())).values[0];
  }

  private timed<T>(part: keyof Rollout["seconds"], work: () => T): T {
    const began = performance.now();
    const result = work();
    this.seconds[part] += (performance.now() - began) / 1000;
    return result;
  }
}
