// Playing some games for a while, and working out how much better than expected each move turned out.
import { drawRoll } from "../../../core/dice.js";
import { quote } from "../../../core/errors.js";
import { Random } from "../../../core/random.js";
import { PASS_ACTION } from "../../../encoders/actions.js";
import { scoreKey } from "../../../encoders/score-series.js";
import type { Game } from "../../../env/index.js";
import { actionsBetween } from "../../../formats/game-line.js";
import type { Batch } from "../../compile/batch.js";
import { drawFromRow, forEachRow } from "../../compile/policy.js";
import { badResult, callHook, type Hooks, isFiniteNumber, withHooks } from "../../network/hooks.js";
import { MetricAccumulator } from "../../network/metrics.js";
import { Positions } from "../../network/positions.js";
import type { Prediction } from "../../network/prediction.js";
import { batchOfGames } from "../../network/sources.js";
import type { Replica } from "../algorithm.js";
import { countMoves, noteEnding } from "../endings.js";
import { addFit } from "../loss.js";
import { estimateAdvantages, type Transition } from "./advantages.js";
import { type Opponents, resultIn, RolloutGames, type Slot } from "./games.js";
import { type PpoConfig, SELF } from "./options.js";

export interface Sample extends Transition {
  /** The row in the rollout's positions. */
  row: number;
  /** Which of that row's legal actions was played, and how likely it was. */
  choice: number;
  logProbability: number;
  advantage: number;
  /** For a value of win, draw and loss: the chance of a draw after this move, and later the target for that. */
  draw: number;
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

function chanceOfDraw({ wdl }: Prediction, row: number): number {
  return wdl ? Math.exp(wdl[3 * row + 1]) : 0;
}

/** Works out the advantages and the targets for draws of one slot's moves, from the last to the first. */
function computeTargets(samples: Sample[], { gamma, lambda }: PpoConfig): void {
  estimateAdvantages(samples, gamma, lambda).forEach((advantage, step) => (samples[step].advantage = advantage));
  for (let step = samples.length - 2; step >= 0; step--) {
    const sample = samples[step];
    if (!sample.terminated && !sample.truncated) sample.draw += lambda * (samples[step + 1].draw - sample.draw);
  }
}

/** One part of a run's games. */
export class Rollout {
  /** The stream of the last `collect`. */
  random!: Random;
  private readonly games: RolloutGames;
  private samples: Sample[] = [];
  private seconds = { environment: 0, inference: 0 };
  /** The positions of the last `collect`. */
  private readonly positions: Positions;
  private readonly batch: Positions;

  constructor(
    private readonly replica: Replica<PpoConfig>,
    opponents: Opponents,
    starts: readonly string[],
    readonly part: number,
  ) {
    this.games = new RolloutGames(replica, opponents, starts, part);
    const { observation } = replica.learner.network.signature;
    this.positions = new Positions(observation);
    this.batch = new Positions(observation);
  }

  /** Plays on for `rolloutLength` of the learner's moves in each game. Returns the means of its metrics over those moves. */
  async collect(seed: number, history: readonly number[]): Promise<MetricAccumulator> {
    const { games, positions } = this;
    const { config, learner, hooks } = this.replica;
    await games.ready(seed, history);
    const { slots } = games;
    const random = (this.random = new Random(seed, "rollout"));
    const lines = slots.map((): Sample[] => []);
    const actions = new Int32Array(slots.length);
    const metrics = new MetricAccumulator();
    this.seconds = { environment: 0, inference: 0 };
    positions.clear();
    for (let step = 0; ; step++) {
      const seen = await this.timed("environment", () => this.observe());
      const prediction = await this.timed("inference", () => learner.predictBatch(seen));
      const { logProbabilities, values } = prediction;
      lines.forEach((samples, game) => {
        const last = samples.at(-1);
        if (!last || last.truncated || last.terminated) return;
        last.nextValue = values[game];
        last.draw = chanceOfDraw(prediction, game);
      });
      if (step === config.rolloutLength) break;

      forEachRow(seen.legal, (game, start, end) => {
        const at = drawFromRow(logProbabilities, start, end, random.fraction());
        actions[game] = seen.legal.actions[at];
        lines[game].push({
          row: positions.length,
          choice: at - start,
          logProbability: logProbabilities[at],
          player: seen.players[game],
          value: values[game],
          reward: 0,
          nextPlayer: 0,
          nextValue: 0,
          terminated: false,
          truncated: false,
          advantage: 0,
          draw: 0,
        });
        positions.addRow(seen, game);
      });
      const before = hooks.reward && slots.map(({ env, index }) => env.game(index));
      await this.timed("environment", () => games.step(actions));
      slots.forEach((slot, game) => this.noteOutcome(lines[game][step], slot, metrics, before?.[game]));
    }
    for (const samples of lines) computeTargets(samples, config);
    this.samples = lines.flat();
    addFit(
      metrics,
      this.samples.map(({ value }) => value),
      this.samples.map(({ value, advantage }) => value + advantage),
    );
    for (const [name, total] of Object.entries(this.seconds)) metrics.add(name, total);
    return metrics;
  }

  shuffle(): void {
    this.random.shuffle(this.samples);
  }

  /** This part's share of the moves from `first` up to `end` of all parts'. The positions are good until the next call. */
  take(first: number, end: number): { samples: Sample[]; positions: Batch } {
    const samples = this.samples.slice(this.ownAmong(first), this.ownAmong(end));
    const played = this.positions.view();
    this.batch.clear();
    for (const { row } of samples) this.batch.addRow(played, row);
    return { samples, positions: this.batch.view() };
  }

  private observe(): Batch {
    const { slots } = this.games;
    this.batch.clear();
    for (const { env, index } of slots) this.batch.addFromVector(env, index);
    return withHooks(this.batch.view(), this.replica.hooks, (row) => slots[row].env.game(slots[row].index));
  }

  /** How many of the first `count` moves are this part's, where all games take turns. */
  private ownAmong(count: number): number {
    const { numEnvs, parts } = this.replica.config;
    const among = (games: number): number => Math.floor((games + parts - 1 - this.part) / parts);
    return Math.floor(count / numEnvs) * among(numEnvs) + among(count % numEnvs);
  }

  /** `before` is there if moves have rewards of their own. */
  private noteOutcome(sample: Sample, slot: Slot, metrics: MetricAccumulator, before?: Game): void {
    const { config, learner, hooks } = this.replica;
    const { opponent, env, index } = slot;
    const result = resultIn(slot, sample.player);
    sample.reward = config.rewardScale * result;
    if (before && hooks.reward)
      sample.reward += shapedReward(hooks.reward, before, env.finalGame(index) ?? env.game(index));
    sample.terminated = env.terminations[index] === 1;
    sample.truncated = env.truncations[index] === 1;
    sample.nextPlayer = env.players[index];
    if (!sample.terminated && !sample.truncated) return;

    sample.draw = +(result === 0);
    metrics.add("games", 1);
    // Against an opponent, the environment counts only the learner's moves.
    const moves = opponent === SELF ? env.finalLengths[index] : countMoves((env.finalGame(index) as Game).steps());
    noteEnding(metrics, env.finalReason(index) as string, result === 0, moves);
    if (opponent !== SELF) metrics.add(scoreKey("trainVs", opponent), (1 + result) / 2);
    const next = sample.truncated ? playOnToMove(env.finalGame(index) as Game, this.random) : null;
    if (!next) return;
    const prediction = learner.network.predict(batchOfGames([next], this.batch, { planes: hooks.planes }));
    sample.nextPlayer = next.player();
    sample.nextValue = prediction.values[0];
    sample.draw = chanceOfDraw(prediction, 0);
  }

  private async timed<T>(part: keyof Rollout["seconds"], work: () => T | Promise<T>): Promise<T> {
    const began = performance.now();
    const result = await work();
    this.seconds[part] += (performance.now() - began) / 1000;
    return result;
  }
}

/** What the hook gives the mover of `start` for all moves on the way to `end`. What the opponent gains, the mover loses. */
function shapedReward(reward: NonNullable<Hooks["reward"]>, start: Game, end: Game): number {
  let total = 0;
  const game = start.clone();
  for (const action of actionsBetween(start, end)) {
    const before = game.isChanceNode() || action === PASS_ACTION ? undefined : game.clone();
    const sign = game.player() === start.player() ? 1 : -1;
    game.apply(action);
    if (!before) continue;
    const gain: unknown = callHook("reward", () => reward({ before, action, after: game.clone() }));
    if (!isFiniteNumber(gain)) {
      game.undo();
      throw badResult("reward", `${quote(gain)} for ${game.actionToString(action)}`, "a finite number", game);
    }
    total += sign * (gain as number);
  }
  return total;
}
