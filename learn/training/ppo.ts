// Self-play PPO: one network plays both sides of a VectorEnv, and learns from the results alone.
import { drawRoll } from "../../core/dice.js";
import type { Random } from "../../core/random.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import { type Game, VectorEnv } from "../../env/index.js";
import { predict, type Prediction } from "../networks/network.js";
import { type Batch, passesOf } from "../networks/passes.js";
import { drawFromRow, forEachRow } from "../networks/policy.js";
import { Positions } from "../networks/positions.js";
import { type Algorithm, type Iteration, type Learner, Means, type RowLoss, trainOnBatch } from "./learner.js";
import { estimateAdvantages, type Transition } from "./returns.js";

interface Sample extends Transition {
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

export class Ppo implements Algorithm {
  private readonly env: VectorEnv;
  private readonly rollout: Positions;
  private readonly batch: Positions;
  private seconds = { environment: 0, inference: 0 };

  constructor(private readonly learner: Learner) {
    const { variant, enPassant, maxTurns, numEnvs, fens } = learner.config;
    const seed = learner.random.below(1 << 30);
    const { observation } = learner.network.signature;
    this.rollout = new Positions(observation);
    this.batch = new Positions(observation);
    this.env = new VectorEnv({
      ...observation,
      variant,
      enPassant,
      maxTurns,
      numEnvs,
      seed,
      illegal: "throw",
      fens: fens.length > 0 ? fens : undefined,
    });
    this.env.reset();
  }

  async iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null> {
    if (isWindingDown) return null;
    const means = new Means();
    this.seconds = { environment: 0, inference: 0 };
    const samples = await this.collect();
    if (!samples) return null;
    const collected = performance.now();
    await this.update(samples, learningRate, means);
    const { environment, inference } = this.seconds;
    const figures = {
      ...means.toFigures(),
      environmentSeconds: environment,
      inferenceSeconds: inference,
      updateSeconds: (performance.now() - collected) / 1000,
    };
    return {
      steps: samples.length,
      games: samples.filter((sample) => sample.terminated || sample.truncated).length,
      figures,
    };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** `null` if the run is interrupted first. */
  private async collect(): Promise<Sample[] | null> {
    const { env, batch, rollout } = this;
    const { config, random } = this.learner;
    const slots = Array.from({ length: env.numEnvs }, (): Sample[] => []);
    const actions = new Int32Array(env.numEnvs);
    rollout.clear();
    for (let step = 0; ; step++) {
      batch.clear();
      this.timed("environment", () => slots.forEach((_, game) => batch.addFromVector(env, game)));
      const seen = batch.view();
      const prediction = await this.predictInPasses(seen);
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
        const played = {
          row: rollout.length,
          choice: at - start,
          logProbability: logProbabilities[at],
          player: env.players[game],
          value: values[game],
        };
        slots[game].push({
          reward: 0,
          nextPlayer: 0,
          nextValue: 0,
          terminated: false,
          truncated: false,
          advantage: 0,
          ...played,
        });
        rollout.addRow(seen, game);
      });
      this.timed("environment", () => env.step(actions));
      slots.forEach((samples, game) => this.noteOutcome(samples[step], game));
    }
    for (const samples of slots) {
      estimateAdvantages(samples, config.gamma, config.lambda).forEach(
        (advantage, step) => (samples[step].advantage = advantage),
      );
    }
    return slots.flat();
  }

  private async predictInPasses(seen: Batch): Promise<Prediction | null> {
    const { network, interrupt } = this.learner;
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

  private noteOutcome(sample: Sample, game: number): void {
    const { env, batch } = this;
    sample.reward = this.learner.config.rewardScale * env.rewards[2 * game + sample.player];
    sample.terminated = env.terminations[game] === 1;
    sample.truncated = env.truncations[game] === 1;
    sample.nextPlayer = env.players[game];
    const next = sample.truncated ? playOnToMove(env.finalGame(game) as Game, this.learner.random) : null;
    if (!next) return;
    batch.clear();
    batch.addGame(next);
    sample.nextPlayer = next.player();
    sample.nextValue = this.timed("inference", () => predict(this.learner.network, batch.view())).values[0];
  }

  /** Layers act here as they do in play, or the ratios would measure dropout and batch statistics, and not the update. */
  private async update(samples: Sample[], learningRate: number, means: Means): Promise<void> {
    const { batch, learner } = this;
    const played = this.rollout.view();
    const { epochs, batchSize, clip, entropyWeight } = learner.config;
    const mean = samples.reduce((sum, { advantage }) => sum + advantage, 0) / samples.length;
    const spread =
      Math.sqrt(samples.reduce((sum, { advantage }) => sum + (advantage - mean) ** 2, 0) / samples.length) + 1e-8;
    for (let epoch = 0; epoch < epochs; epoch++) {
      learner.random.shuffle(samples);
      for (let first = 0; first < samples.length; first += batchSize) {
        const chosen = samples.slice(first, first + batchSize);
        let divergence = 0;
        let clipped = 0;
        batch.clear();
        for (const { row } of chosen) batch.addRow(played, row);
        const positions = batch.view();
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
        const lesson = { positions, valueTargets, rowLoss, learningRate, entropyWeight, inTrainingMode: false };
        if (!(await trainOnBatch(learner, lesson, means))) return;
        means.add("approxKl", divergence, chosen.length);
        means.add("clipFraction", clipped, chosen.length);
      }
    }
    batch.clear();
    for (const { row } of samples.slice(0, learner.network.passSize.rows)) batch.addRow(played, row);
    learner.optimizer.updateStatistics(batch.view(), learner.random);
  }

  private timed<T>(part: keyof Ppo["seconds"], work: () => T): T {
    const began = performance.now();
    const result = work();
    this.seconds[part] += (performance.now() - began) / 1000;
    return result;
  }
}
