import * as v from "valibot";
import { type Order, shuffled } from "../../core/deck.js";
import { InputError } from "../../core/errors.js";
import { parseFen, START_FEN } from "../../core/fen.js";
import { freshSeed, Random } from "../../core/random.js";
import { check } from "../../core/schema.js";
import type { Setup } from "../../core/setup.js";
import { COLOR_NAMES, type ColorName, END_REASONS, type EndReason, MAX_TURNS } from "../../core/types.js";
import { PlaneWriter } from "../../encoders/planes.js";
import { ActionSpace, ObservationSpace } from "../aec/spaces.js";
import { describeIllegal } from "../game/action-rules.js";
import type { Game } from "../game/game.js";
import { checkStep, type Decision } from "../game/json-reply.js";
import { blankObservation, fillObservation, type Observation } from "../game/observation.js";
import { renderGame } from "../game/render.js";
import { type ResetOptions, resolveResetOptions, USUAL_START } from "../game/reset-options.js";
import { type ChessEnvOptions, type EnvConfig, resolveEnvOptions } from "../options.js";
import { checkStarts, startKeys } from "../vector/config.js";
import { CallGuard } from "./call-guard.js";
import { Duel } from "./duel.js";
import { Opponent } from "./opponent.js";
import { type OpponentOptions, splitOpponentOptions } from "./options.js";

export interface StartOptions {
  /** Where games start, unless `reset` is given a position. */
  fens?: readonly string[];
  /** With `"shuffled"`, the default, a seed picks a place in a shuffled list. With `"listed"`, it goes back to the top. */
  order?: Order;
}

export interface SingleAgentEnvOptions extends Omit<ChessEnvOptions, "chance">, OpponentOptions, StartOptions {}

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
  private readonly starts: readonly string[];
  private readonly isShuffled: boolean;
  private nextStart = 0;
  private isSeeded = false;

  constructor(options: SingleAgentEnvOptions) {
    const { opponent, color, rest } = splitOpponentOptions(options);
    const { fens = [START_FEN], order, ...others } = check(v.looseObject(startKeys), rest, "options");
    this.config = resolveEnvOptions(others);
    checkStarts(fens, this.config);
    this.isShuffled = order !== "listed";
    // The list is shuffled only once, so that a reset with a seed is quick however long the list is.
    this.starts = this.isShuffled ? shuffled(fens, 0) : fens;
    this.duel = new Duel(this.config, color, null);
    this.opponent = new Opponent(opponent);
    this.writer = PlaneWriter.of(this.config, "uint8");
    this.observationSpace = new ObservationSpace(this.writer.channels);
  }

  /** Plays up to the learner's first move. A seed decides the starts, the dice, the colours, the opponent and the action space. */
  async reset(options: ResetOptions = {}): Promise<Pick<SingleAgentStep, "observation" | "info">> {
    const { duel, opponent } = this;
    this.guard.checkIdle("reset()");
    const { seed = this.isSeeded ? undefined : freshSeed(), setup } = resolveResetOptions(options, this.config.variant);
    if (seed !== undefined) {
      duel.seed(seed);
      opponent.reseed(seed);
      this.actionSpace.seed(seed);
      this.nextStart = this.isShuffled ? new Random(seed, "starts").below(this.starts.length) : 0;
      this.isSeeded = true;
    }
    await this.guard.run(async () => {
      for (let skips = false; !skips || duel.isOver(); skips = true) {
        duel.begin(setup === USUAL_START ? this.takeStart() : setup, skips);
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

  /** @internal The game itself, and not a copy. */
  liveGame(use: string): Game {
    this.guard.checkReady(use);
    return this.duel.game;
  }

  private takeStart(): Setup {
    return { position: parseFen(this.starts[this.nextStart++ % this.starts.length], this.config.variant) };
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
