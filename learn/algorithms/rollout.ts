// Playing some games for a while, and working out how much better than expected each move turned out.
import { drawRoll } from "../../core/dice.js";
import { Random } from "../../core/random.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import { type Game, VectorEnv } from "../../env/index.js";
import { Means } from "../network/means.js";
import type { Batch } from "../network/passes.js";
import { drawFromRow, forEachRow } from "../network/policy.js";
import { Positions } from "../network/positions.js";
import { estimateAdvantages, type Transition } from "./advantages.js";
import type { Replica } from "./algorithm.js";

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

/** One part of a run's games. */
export class Rollout {
  /** The stream of the last `collect`. */
  random!: Random;
  private env!: VectorEnv;
  private samples: Sample[] = [];
  private seconds = { environment: 0, inference: 0 };
  /** Those of the last `collect`. */
  private readonly positions: Positions;
  private readonly batch: Positions;

  constructor(
    private readonly replica: Replica,
    readonly part: number,
  ) {
    const { observation } = replica.learner.network.signature;
    this.positions = new Positions(observation);
    this.batch = new Positions(observation);
  }

  /** Plays on for `rolloutLength` moves in each game. Returns the means of its figures over those moves. */
  async collect(seed: number): Promise<Means> {
    const [env, random] = [(this.env ??= this.openGames(seed)), (this.random = new Random(seed, "rollout"))];
    const { batch, positions } = this;
    const { config, learner } = this.replica;
    const slots = Array.from({ length: env.numEnvs }, (): Sample[] => []);
    const actions = new Int32Array(env.numEnvs);
    this.seconds = { environment: 0, inference: 0 };
    positions.clear();
    for (let step = 0; ; step++) {
      batch.clear();
      this.timed("environment", () => slots.forEach((_, game) => batch.addFromVector(env, game)));
      const seen = batch.view();
      const began = performance.now();
      const { logProbabilities, values } = await learner.predict(seen);
      this.seconds.inference += (performance.now() - began) / 1000;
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
    this.samples = slots.flat();
    return this.figures();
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

  /** Games, and starts if there are enough, are dealt out like cards. */
  private openGames(seed: number): VectorEnv {
    const { config, learner } = this.replica;
    const { variant, enPassant, maxTurns, numEnvs, parts } = config;
    const fens = config.fens.filter((_, at) => config.fens.length < parts || at % parts === this.part);
    const env = new VectorEnv({
      ...learner.network.signature.observation,
      variant,
      enPassant,
      maxTurns,
      numEnvs: this.ownAmong(numEnvs),
      seed,
      masks: false,
      illegal: "throw",
      fens: fens.length > 0 ? fens : undefined,
    });
    env.reset();
    return env;
  }

  /** How many of the first `count` moves are this part's, where all games take turns. */
  private ownAmong(count: number): number {
    const { numEnvs, parts } = this.replica.config;
    const among = (games: number): number => Math.floor((games + parts - 1 - this.part) / parts);
    return Math.floor(count / numEnvs) * among(numEnvs) + among(count % numEnvs);
  }

  private figures(): Means {
    const { samples } = this;
    const sum = (figure: (sample: Sample) => number): number => samples.reduce((total, one) => total + figure(one), 0);
    const totals = {
      ...this.seconds,
      games: sum(({ terminated, truncated }) => +(terminated || truncated)),
      advantage: sum(({ advantage }) => advantage),
      squaredAdvantage: sum(({ advantage }) => advantage ** 2),
    };
    const means = new Means();
    for (const [name, total] of Object.entries(totals)) means.add(name, total, samples.length);
    return means;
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
    sample.nextValue = this.timed("inference", () => this.replica.learner.network.predict(batch.view())).values[0];
  }

  private timed<T>(part: keyof Rollout["seconds"], work: () => T): T {
    const began = performance.now();
    const result = work();
    this.seconds[part] += (performance.now() - began) / 1000;
    return result;
  }
}
