import { parseFen } from "../../core/fen.js";
import type { Position } from "../../core/position.js";
import type { Seed } from "../../core/random.js";
import type { Setup } from "../../core/setup.js";
import { type EndReason, ONGOING } from "../../core/types.js";
import type { Dtype } from "../../encoders/planes.js";
import type { Game } from "../game/game.js";
import { BufferWriter } from "../vector/buffer-writer.js";
import { allocateBuffers } from "../vector/buffers.js";
import { gameSeed, resolveVectorOptions, type VectorEnvOptions } from "../vector/config.js";
import { RESIGNATION, VectorArrays } from "../vector/vector-arrays.js";
import { CallGuard } from "./call-guard.js";
import { Duel } from "./duel.js";
import { Opponent } from "./opponent.js";
import { type OpponentOptions, splitOpponentOptions } from "./options.js";

export interface SingleAgentVectorEnvOptions<D extends Dtype = Dtype>
  extends Omit<VectorEnvOptions<D>, "chance">, OpponentOptions {}

/**
 * Many learners' games against one fixed opponent, in `VectorEnv`'s arrays. The learner is always to move, so
 * `players` holds its colours. A game that ends restarts within the same step.
 *
 * @example
 * ```ts
 * import { SingleAgentVectorEnv } from "dicechess-env";
 * import { randomAgent } from "dicechess-env/agents";
 *
 * const env = new SingleAgentVectorEnv({ opponent: randomAgent(), numEnvs: 8, seed: 1 });
 * await env.reset();
 * await env.step(env.sampleActions());
 * console.log(env.rewards.length); // → 8
 * ```
 */
export class SingleAgentVectorEnv<D extends Dtype = "uint8"> extends VectorArrays<D, EndReason | "resignation"> {
  /** One for each game: the learner's, from the game that the last step ended. */
  readonly rewards: Float32Array;

  private readonly duels: Duel[];
  private readonly finalGames: (Game | null)[];
  private readonly starts: Setup[];
  private readonly opponent: Opponent;
  private readonly writer: BufferWriter;
  private readonly guard = new CallGuard();

  constructor(options: SingleAgentVectorEnvOptions<D>) {
    const { opponent, color, rest } = splitOpponentOptions(options);
    const config = resolveVectorOptions(rest);
    const buffers = allocateBuffers(config, false, 1);
    super(config, buffers);
    this.rewards = buffers.rewards;
    this.duels = Array.from({ length: config.numEnvs }, (_, game) => new Duel(config, color, game));
    this.finalGames = this.duels.map(() => null);
    this.starts = config.fens.map((fen) => ({ position: parseFen(fen, config.variant) }));
    this.opponent = new Opponent(opponent);
    this.writer = new BufferWriter(config, buffers);
  }

  /** Starts every game anew. After the first time, the random streams go on unless a seed is given. */
  async reset(options: { seed?: Seed } = {}): Promise<void> {
    const { duels, opponent, writer } = this;
    this.guard.checkIdle("reset()");
    const seed = this.prepareReset(options);
    if (seed !== null) opponent.reseed(seed);
    duels.forEach((duel, game) => {
      if (seed !== null) duel.seed(gameSeed(seed, game));
      writer.withdrawActions(game, 0);
      this.clearResult(game);
    });
    await this.guard.run(async () => {
      await opponent.reset();
      await this.restartAndShow(duels);
    });
  }

  /** Takes the learner's move in each game. The arrays are in flux until the promise settles. */
  async step(actions: ArrayLike<number>): Promise<void> {
    const { duels, writer, buffers } = this;
    this.prepareStep(actions);
    for (let game = 0; game < duels.length; game++) {
      duels[game].playLearner(buffers.actions[game], writer.withdrawActions(game, buffers.actions[game]));
      if (buffers.finalReasons[game] !== ONGOING) this.clearResult(game);
    }
    await this.guard.run(async () => {
      await this.opponent.playAll(duels);
      const ended = duels.filter((duel) => duel.isOver());
      for (const duel of ended) this.showResult(duel);
      await this.restartAndShow(ended);
    });
  }

  game(game: number): Game {
    return this.duels[this.checkGame(game, "game()")].game.clone();
  }

  finalGame(game: number): Game | null {
    return this.finalGames[this.checkGame(game, "finalGame()")]?.clone() ?? null;
  }

  /** Closes the opponent, which may be a program that is running. */
  close(): Promise<void> {
    return this.opponent.close();
  }

  /** @internal */
  protected position(game: number): Position {
    return this.duels[game].seeded.state.position;
  }

  protected override checkReady(use: string): void {
    this.guard.checkReady(use);
  }

  /** Starts new games, again and again where one ends before the learner's move, and then shows all games. */
  private async restartAndShow(ended: readonly Duel[]): Promise<void> {
    const { duels, starts } = this;
    for (let skips = false; ended.length > 0; skips = true) {
      for (const duel of ended) duel.begin(starts[this.takeStart(duel.index as number)], skips);
      await this.opponent.playAll(ended);
      ended = ended.filter((duel) => duel.isOver());
    }
    for (let game = 0; game < duels.length; game++) this.writer.show(duels[game].seeded, game);
  }

  private showResult(duel: Duel): void {
    const { seeded, hasResigned, length, color } = duel;
    const game = duel.index as number;
    this.rewards[game] = duel.reward();
    this.finalGames[game] = duel.game.clone();
    this.writer.showEnd(seeded, game, hasResigned ? RESIGNATION : seeded.state.end, length, color);
  }

  private clearResult(game: number): void {
    this.rewards[game] = 0;
    this.finalGames[game] = null;
    this.writer.clearEnd(game);
  }
}
