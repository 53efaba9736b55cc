// Self-play PPO: one network plays both sides of many games, and learns from the results alone.
import { hasBatchNorm } from "../networks/model-survey.js";
import type { Crew } from "../parts/crew.js";
import type { Algorithm, Iteration, Learner } from "../training/learner.js";
import { Means } from "../training/means.js";
import type { PpoOrder } from "./ppo-part.js";

export class Ppo implements Algorithm {
  constructor(
    private readonly learner: Learner,
    private readonly crew: Crew<PpoOrder>,
  ) {}

  async iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null> {
    const { crew } = this;
    const { config, random } = this.learner;
    const played = new Means();
    if (isWindingDown || !(await crew.ask(() => ({ play: random.below(1 << 30) }), played))) return null;
    const collected = performance.now();
    const means = new Means();
    await this.update(played.toFigures(), learningRate, means);
    const figures = {
      ...means.toFigures(),
      environmentSeconds: played.total("environment") / crew.threads,
      inferenceSeconds: played.total("inference") / crew.threads,
      updateSeconds: (performance.now() - collected) / 1000,
    };
    return { steps: config.numEnvs * config.rolloutLength, games: played.total("games"), figures };
  }

  close(): Promise<void> {
    return this.crew.close();
  }

  private async update(played: Record<string, number>, learningRate: number, means: Means): Promise<void> {
    const { crew } = this;
    const { epochs, batchSize, numEnvs, rolloutLength } = this.learner.config;
    const moves = numEnvs * rolloutLength;
    const mean = played.advantage;
    const spread = Math.sqrt(Math.max(0, played.squaredAdvantage - mean * mean)) + 1e-8;
    for (let epoch = 0; epoch < epochs; epoch++) {
      for (let first = 0; first < moves; first += batchSize) {
        const end = Math.min(moves, first + batchSize);
        if (!(await crew.learn(() => ({ first, end, mean, spread }), learningRate, means))) return;
      }
    }
    if (!hasBatchNorm(this.learner.network.model)) return;
    if (await crew.ask(() => "update statistics", means)) await crew.everywhere("load weights");
  }
}
