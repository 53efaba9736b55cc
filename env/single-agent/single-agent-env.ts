import { InputError } from "../../core/errors.js";
import { freshSeed } from "../../core/random.js";
import { COLOR_NAMES, type ColorName, END_REASONS, type EndReason, MAX_TURNS } from "../../core/types.js";
import { PlaneWriter } from "../../encoders/planes.js";
import { ActionSpace, ObservationSpace } from "../aec/spaces.js";
import { describeIllegal } from "../game/action-rules.js";
import type { Game } from "../game/game.js";
import { checkStep, type Decision } from "../game/json-reply.js";
import { blankObservation, fillObservation, type Observation } from "../game/observation.js";
import { renderGame } from "../game/render.js";
import { type ResetOptions, resolveResetOptions } from "../game/reset-options.js";
import { type ChessEnvOptions, type EnvConfig, resolveEnvOptions } from "../options.js";
import { CallGuard } from "./call-guard.js";
import { Duel } from "./duel.js";
import { Opponent } from "./opponent.js";
import { type OpponentOptions, splitOpponentOptions } from "./options.js";

export interface SingleAgentEnvOptions extends Omit<ChessEnvOptions, "chance">, OpponentOptions {}

export interface SingleAgentInfo {
  /** The learner's side in this game. */
  color: ColorName;
  /** Why the game ended, once it has. */
  reason?: EndReason | "resignation";
}

export interface SingleAgentStep {
  /** From the learner's side. Its mask is empty once the game is over. */
  observation: Observation;
  reward: number;
  terminated: boolean;
  truncated: boolean;
  info: SingleAgentInfo;
}

/**
 * One learner against a fixed opponent, in Gymnasium's manner. The opponent's moves and all rolls happen inside.
 *
 * @example
 * ```ts
 * import { SingleAgentEnv } from "dicechess-env";
 * import { greedyAgent } from "dicechess-env/agents";
 *
 * const env = new SingleAgentEnv({ opponent: greedyAgent(), color: "white" });
 * const { observation } = await env.reset({ seed: 1 });
 * const { reward, terminated } = await env.step(env.actionSpace.sample(observation.actionMask));
 * console.log(reward, terminated); // → 0 false
 * ```
 */
export class SingleAgentEnv {
  readonly actionSpace = new ActionSpace("actions 0", false);
  readonly observationSpace: ObservationSpace;

  private readonly config: EnvConfig;
  private readonly duel: Duel;
  private readonly opponent: Opponent;
  private readonly writer: PlaneWriter;
  private readonly guard = new CallGuard();
  private isSeeded = false;

  constructor(options: SingleAgentEnvOptions) {
    const { opponent, color, rest } = splitOpponentOptions(options);
    this.config = resolveEnvOptions(rest);
    this.duel = new Duel(this.config, color, null);
    this.opponent = new Opponent(opponent);
    this.writer = PlaneWriter.of(this.config, "uint8");
    this.observationSpace = new ObservationSpace(this.writer.channels);
  }

  /** Plays up to the learner's first move. A seed decides the dice, the colours, the opponent and the action space. */
  async reset(options: ResetOptions = {}): Promise<Pick<SingleAgentStep, "observation" | "info">> {
    const { duel, opponent } = this;
    this.guard.checkIdle("reset()");
    const { seed = this.isSeeded ? undefined : freshSeed(), setup } = resolveResetOptions(options, this.config.variant);
    if (seed !== undefined) {
      duel.seed(seed);
      opponent.reseed(seed);
      this.actionSpace.seed(seed);
      this.isSeeded = true;
    }
    await this.guard.run(async () => {
      for (let skips = false; !skips || duel.isOver(); skips = true) {
        duel.begin(setup, skips);
        await opponent.reset();
        await opponent.playEach([duel]);
      }
    });
    const { observation, info } = this.report();
    return { observation, info };
  }

  /** Plays the learner's move, and all that follows up to its next one. */
  async step(action: Decision): Promise<SingleAgentStep> {
    const { duel } = this;
    const { seeded } = duel;
    this.guard.checkReady("step()");
    if (duel.isOver()) throw new InputError("The game is over: call reset() before the next step()");
    checkStep(action);
    const isLegal = seeded.isLegal(action);
    if (!isLegal && this.config.illegal === "throw")
      throw new InputError(describeIllegal(seeded.state, seeded.codec, action));
    duel.playLearner(action, isLegal);
    if (duel.awaitsOpponent()) await this.guard.run(() => this.opponent.playEach([duel]));
    return this.report();
  }

  /** The learner's mask as a sorted list. */
  legalActions(): number[] {
    const game = this.liveGame("legalActions()");
    return this.duel.isOver() ? [] : game.legalActions();
  }

  actionToString(action: number): string {
    return this.liveGame("actionToString()").actionToString(action);
  }

  actionToSan(action: number): string {
    return this.liveGame("actionToSan()").actionToSan(action);
  }

  stringToAction(text: string): number {
    return this.liveGame("stringToAction()").stringToAction(text);
  }

  fen(): string {
    return this.liveGame("fen()").fen();
  }

  /** A copy of the game, with both sides' moves and without the dice to come. */
  game(): Game {
    return this.liveGame("game()").clone();
  }

  /** The board as text, or as SVG with `renderMode: "svg"`. With `"human"` it is printed, after each step too. */
  render(): string {
    return renderGame(this.liveGame("render()"), this.config.renderMode);
  }

  /** Closes the opponent, which may be a program that is running. */
  close(): Promise<void> {
    return this.opponent.close();
  }

  private liveGame(use: string): Game {
    this.guard.checkReady(use);
    return this.duel.game;
  }

  private report(): SingleAgentStep {
    const { duel, writer } = this;
    const { end } = duel.seeded.state;
    const isOver = duel.isOver();
    const info: SingleAgentInfo = { color: COLOR_NAMES[duel.color] };
    if (isOver) info.reason = duel.hasResigned ? "resignation" : END_REASONS[end - 1];
    if (this.config.renderMode === "human") this.render();
    return {
      observation: fillObservation(blankObservation(writer), duel.seeded, writer, duel.color, !isOver),
      reward: duel.reward(),
      terminated: isOver && end !== MAX_TURNS,
      truncated: end === MAX_TURNS,
      info,
    };
  }
}
