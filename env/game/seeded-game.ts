import { drawRoll } from "../../core/dice.js";
import type { GameState } from "../../core/game-state.js";
import { Random, type Seed } from "../../core/random.js";
import { ILLEGAL_ACTION, MAX_TURNS, NOBODY } from "../../core/types.js";
import { ActionCodec, OUTCOME_ACTIONS, PASS_ACTION, ROLL_ACTION } from "../../encoders/actions.js";
import { Frames } from "../../encoders/frames.js";
import type { Cells, PlaneWriter } from "../../encoders/planes.js";
import { DICE_MAX_TURNS, type SteppingConfig, steppingDefaults } from "../options.js";
import { listAndMark } from "./action-lists.js";
import { advance, isLegalAction, writeActions } from "./action-rules.js";
import type { LoggedGame } from "./logged-game.js";

/** Follows White's 0 and Black's 1. */
export const CHANCE_SEAT = 2;

/** One game under a chance mode, with its dice and history frames: what the single and vector environments share. */
export class SeededGame {
  readonly codec: ActionCodec;
  frames: Frames | null;
  private readonly playerRolls: boolean;
  private readonly rollsItself: boolean;
  private readonly framesFollowMoves: boolean;

  /** With a `log`, which must be the one that holds `state`, every step is remembered. */
  constructor(
    config: SteppingConfig,
    readonly state: GameState,
    public dice: Random,
    private readonly log: LoggedGame | null,
  ) {
    this.codec = ActionCodec.of(config.layout);
    this.playerRolls = config.variant === "dice" && config.chance === "roll";
    this.rollsItself = config.variant === "dice" && config.chance === "auto";
    this.framesFollowMoves = config.layout === "pettingzoo";
    const frameCount = config.history - (this.framesFollowMoves ? 0 : 1);
    this.frames = frameCount > 0 ? new Frames(frameCount) : null;
  }

  /** One that rolls and passes by itself, for games in which only moves are asked for. */
  static automatic(play: LoggedGame, seed: Seed): SeededGame {
    const config = steppingDefaults(play.config, "auto");
    return new SeededGame({ ...config, chance: "auto" }, play.state, new Random(seed, "dice"), play);
  }

  /** Call once the state holds a new game. */
  begin(): void {
    if (this.frames !== null) this.frames.length = 0;
    if (this.rollsItself) this.rollUntilMove();
  }

  /** Who acts now, in a game that goes on. */
  seat(): number {
    return this.state.awaitsRoll() && !this.playerRolls ? CHANCE_SEAT : this.state.position.turn;
  }

  writeActions(out: Uint16Array, offset: number): number {
    if (!this.playerRolls || !this.state.awaitsRoll()) return writeActions(this.state, this.codec, out, offset);
    out[offset] = ROLL_ACTION;
    return 1;
  }

  /** Lists the legal actions like `writeActions`, and sets their cells in a clear mask. */
  writeMask(out: Uint16Array, offset: number, mask: Cells, maskAt: number): number {
    const legal = this.state.legalMoves();
    if (legal.count === 0) {
      const diceSteps = this.writeActions(out, offset);
      for (let index = 0; index < diceSteps; index++) mask[maskAt + out[offset + index]] = 1;
      return diceSteps;
    }
    listAndMark(legal.moves, legal.count, this.codec.keyFor(this.state.position.turn), out, offset, mask, maskAt);
    return legal.count;
  }

  writeObservation(writer: PlaneWriter, out: Cells, offset: number, observer: number): void {
    writer.write(out, offset, this.state.position, this.state.repeats > 0, this.frames, observer);
  }

  isLegal(action: number): boolean {
    if (this.playerRolls && this.state.awaitsRoll()) return action === ROLL_ACTION;
    return isLegalAction(this.state, this.codec, action);
  }

  /** Plays a legal action, and whatever the chance mode lets follow by itself. */
  act(action: number): void {
    this.advance(action === ROLL_ACTION ? OUTCOME_ACTIONS[drawRoll(this.dice)] : action);
    if (this.rollsItself) this.rollUntilMove();
  }

  forfeit(): void {
    this.state.finish(ILLEGAL_ACTION, this.state.position.turn);
  }

  /** One roll, pass or move, and nothing after it. */
  advance(action: number): void {
    const { state, frames } = this;
    const takesFrame = frames !== null && this.codec.isMove(action);
    if (takesFrame && !this.framesFollowMoves) frames.push(state.position, state.repeats > 0);
    if (this.log === null) advance(state, this.codec, action);
    else this.log.advance(action);
    if (takesFrame && this.framesFollowMoves) frames.push(state.position, state.repeats > 0);
  }

  private rollUntilMove(): void {
    const state = this.state;
    for (let passes = 0; ; passes++) {
      if (state.awaitsRoll()) this.advance(OUTCOME_ACTIONS[drawRoll(this.dice)]);
      if (!state.mustPass()) return;
      // A board on which no piece can ever move would hang here when there is no turn limit.
      if (passes === DICE_MAX_TURNS) state.finish(MAX_TURNS, NOBODY);
      else this.advance(PASS_ACTION);
    }
  }
}
