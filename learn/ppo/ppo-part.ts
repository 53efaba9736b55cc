// Some of a PPO run's games. Their moves never leave the thread: each part gives its share of every gradient step.
import { Random } from "../../core/random.js";
import { VectorEnv } from "../../env/index.js";
import type { Batch } from "../networks/passes.js";
import { Positions } from "../networks/positions.js";
import { addGradients, type Replica, type RowLoss } from "../training/learner.js";
import type { Means } from "../training/means.js";
import { Rollout, type Sample } from "./rollout.js";

/** The moves from `first` up to `end` of all parts' together, and what makes their advantages standard. */
interface Step {
  first: number;
  end: number;
  mean: number;
  spread: number;
}

/** `play` holds a seed. */
export type PpoOrder = { play: number } | Step | "update statistics";

export class PpoPart {
  private rollout!: Rollout;
  private random!: Random;
  private samples: Sample[] = [];
  private readonly batch: Positions;

  constructor(
    private readonly replica: Replica,
    private readonly index: number,
  ) {
    this.batch = new Positions(replica.network.signature.observation);
  }

  work(order: PpoOrder, means: Means): Promise<boolean> {
    if (order !== "update statistics") return "play" in order ? this.play(order.play, means) : this.learn(order, means);
    const { optimizer, network } = this.replica;
    // Part 0 is on the thread whose weights count.
    if (this.index === 0)
      optimizer.updateStatistics(this.gather(this.samples.slice(0, network.passSize.rows)), this.random);
    return Promise.resolve(true);
  }

  private async play(seed: number, means: Means): Promise<boolean> {
    this.random = new Random(seed, "rollout");
    this.rollout ??= new Rollout(this.replica, this.openGames(seed));
    const samples = await this.rollout.collect(this.random);
    if (!samples) return false;
    this.samples = samples;
    const sum = (figure: (sample: Sample) => number): number => samples.reduce((total, one) => total + figure(one), 0);
    const figures = {
      ...this.rollout.seconds,
      games: sum(({ terminated, truncated }) => +(terminated || truncated)),
      advantage: sum(({ advantage }) => advantage),
      squaredAdvantage: sum(({ advantage }) => advantage ** 2),
    };
    for (const [name, total] of Object.entries(figures)) means.add(name, total, samples.length);
    return true;
  }

  /** Games, and starts if there are enough, are dealt out like cards. */
  private openGames(seed: number): VectorEnv {
    const { config, network } = this.replica;
    const { variant, enPassant, maxTurns, numEnvs, parts } = config;
    const fens = config.fens.filter((_, at) => config.fens.length < parts || at % parts === this.index);
    return new VectorEnv({
      ...network.signature.observation,
      variant,
      enPassant,
      maxTurns,
      numEnvs: this.ownMovesAmong(numEnvs),
      seed,
      masks: false,
      illegal: "throw",
      fens: fens.length > 0 ? fens : undefined,
    });
  }

  /** How many of the first `count` moves are this part's, where all games take turns. */
  private ownMovesAmong(count: number): number {
    const { numEnvs, parts } = this.replica.config;
    const among = (games: number): number => Math.floor((games + parts - 1 - this.index) / parts);
    return Math.floor(count / numEnvs) * among(numEnvs) + among(count % numEnvs);
  }

  /** Layers act here as they do in play, or the ratios would measure dropout and batch statistics, and not the update. */
  private async learn({ first, end, mean, spread }: Step, means: Means): Promise<boolean> {
    const { clip, entropyWeight } = this.replica.config;
    if (first === 0) this.random.shuffle(this.samples);
    const chosen = this.samples.slice(this.ownMovesAmong(first), this.ownMovesAmong(end));
    let divergence = 0;
    let clipped = 0;
    const rowLoss: RowLoss = (row, start, logProbabilities, gradient) => {
      const at = start + chosen[row].choice;
      const advantage = (chosen[row].advantage - mean) / spread;
      const logRatio = logProbabilities[at] - chosen[row].logProbability;
      const ratio = Math.exp(logRatio);
      const limited = advantage > 0 ? Math.min(ratio, 1 + clip) : Math.max(ratio, 1 - clip);
      if (limited === ratio) gradient[at] = -advantage * ratio;
      else clipped++;
      divergence += ratio - 1 - logRatio;
      return -advantage * limited;
    };
    const valueTargets = chosen.map(({ value, advantage }) => value + advantage);
    const lesson = { positions: this.gather(chosen), valueTargets, rowLoss, entropyWeight, allRows: end - first };
    if (!(await addGradients(this.replica, lesson, means))) return false;
    means.add("approxKl", divergence, chosen.length);
    means.add("clipFraction", clipped, chosen.length);
    return true;
  }

  private gather(samples: readonly Sample[]): Batch {
    const played = this.rollout.positions.view();
    this.batch.clear();
    for (const { row } of samples) this.batch.addRow(played, row);
    return this.batch.view();
  }
}
