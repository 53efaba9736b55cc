import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { formatFen, parseFen, START_FEN } from "../../core/fen.js";
import { END_REASONS, type EndReason, MAX_TURNS, NOBODY, ONGOING, type Variant } from "../../core/types.js";
import { type ChanceOutcome, checkAction, type Layout, listChanceOutcomes } from "../../encoders/actions.js";
import { type AgentState, parseAgentState } from "../../encoders/agent-state.js";
import { renderSvg } from "../../encoders/board-svg.js";
import { renderText } from "../../encoders/board-text.js";
import { formatSan, parseActionOrSan } from "../../encoders/san.js";
import {
  checkLayout,
  type GameOptions,
  type ObservationOptions,
  resolveGameOptions,
  resolveObservationOptions,
} from "../options.js";
import { describeIllegal, isLegalAction, scratchActions, sortedScratch, writeActions } from "./action-rules.js";
import { AfterstateList } from "./afterstates.js";
import { LoggedGame } from "./logged-game.js";
import { type Observation, observeLoggedGame } from "./observation.js";

export interface GameResult {
  reason: EndReason;
  /** White's first. */
  rewards: [number, number];
}

/**
 * The rules alone, for search. It holds no random source: before a roll, its legal actions are the 56 outcomes.
 *
 * @example
 * ```ts
 * import { Game } from "dicechess-env";
 *
 * const game = Game.fromFen();
 * game.apply(game.stringToAction("NQK")); // The roll: knight, queen, king.
 * console.log(game.legalActions().map((action) => game.actionToSan(action))); // → 'Nf3'
 * game.undo();
 * ```
 */
export class Game {
  /** @internal */
  readonly play: LoggedGame;

  /** @internal */
  constructor(play: LoggedGame) {
    if (!(play instanceof LoggedGame)) throw new InputError("Make a Game with Game.fromFen or Game.fromAgentState");
    this.play = play;
  }

  static fromFen(fen: string = START_FEN, options: GameOptions = {}): Game {
    const config = resolveGameOptions(options);
    return new Game(new LoggedGame(config, { position: parseFen(fen, config.variant) }));
  }

  static fromAgentState(state: AgentState, options: GameOptions = {}): Game {
    const config = resolveGameOptions(options);
    return new Game(new LoggedGame(config, parseAgentState(state, config.variant)));
  }

  get variant(): Variant {
    return this.play.config.variant;
  }

  /** The numbering of its actions. */
  get layout(): Layout {
    return this.play.config.layout;
  }

  /** 0 for White and 1 for Black: who moves next, or is about to roll. */
  player(): number {
    return this.play.state.position.turn;
  }

  isChanceNode(): boolean {
    return this.play.state.awaitsRoll();
  }

  /** `null` while the game goes on. */
  result(): GameResult | null {
    const { state } = this.play;
    return state.end === ONGOING
      ? null
      : { reason: END_REASONS[state.end - 1], rewards: [state.reward(0), state.reward(1)] };
  }

  /** Sorted; empty once the game is over. */
  legalActions(): number[] {
    return sortedScratch(writeActions(this.play.state, this.play.codec, scratchActions, 0));
  }

  /** Empty except before a roll. */
  chanceOutcomes(): ChanceOutcome[] {
    return this.isChanceNode() ? listChanceOutcomes() : [];
  }

  /** Every place where the rest of this turn can end. In Dice Chess the dice must have been rolled. */
  afterstates(): Afterstates {
    return new Afterstates(this.clone());
  }

  /** Throws, and changes nothing, if the action is not legal. */
  apply(action: number): void {
    checkAction(action);
    const { state, codec } = this.play;
    if (!isLegalAction(state, codec, action)) throw new InputError(describeIllegal(state, codec, action));
    this.play.advance(action);
  }

  undo(): void {
    if (!this.play.undo()) throw new InputError("There is no action to undo");
  }

  clone(): Game {
    return new Game(this.play.clone());
  }

  /** Takes back a draw by repetition, fifty moves or lack of material, so that a game from a file or a GUI can go on. */
  playOn(): void {
    this.play.state.playOn();
  }

  /** A copy that no turn limit ends. A game that the limit has cut off goes on in it, from where it stood. */
  withoutTurnLimit(): Game {
    const { config, setup } = this.play;
    const copy = new LoggedGame({ ...config, maxTurns: Infinity }, setup, this.play);
    if (copy.state.end === MAX_TURNS) copy.state.finish(ONGOING, NOBODY);
    return new Game(copy);
  }

  /**
   * What a `ChessEnv` with these options shows the side to move, history included. The layout is the game's own
   * unless another is named. Given an earlier observation to `reuse`, it overwrites that one.
   */
  observe(options: ObservationOptions = {}, reuse?: Observation): Observation {
    const planes = resolveObservationOptions(options, this.layout);
    checkLayout(planes.layout, this.variant);
    return observeLoggedGame(this.play, planes, reuse);
  }

  /** The moves since the last capture or pawn move. The planes show only half of it, rounded down. */
  halfMoveClock(): number {
    return this.play.state.position.clock;
  }

  /** The position that the game began in. */
  startFen(): string {
    return formatFen(this.play.setup.position, this.variant);
  }

  /** Every roll, pass and move since then, as text. */
  steps(): string[] {
    return this.play.steps();
  }

  fen(): string {
    return formatFen(this.play.state.position, this.variant);
  }

  agentState(): AgentState {
    return this.play.agentState();
  }

  actionToString(action: number): string {
    return this.play.codec.format(this.play.state.position, action);
  }

  /** A legal move in standard algebraic notation, such as `Nf3`. The dice steps are as in `actionToString`. */
  actionToSan(action: number): string {
    const { state, codec } = this.play;
    checkAction(action);
    if (!codec.isMove(action)) return this.actionToString(action);
    if (!isLegalAction(state, codec, action)) throw new InputError(describeIllegal(state, codec, action));
    return formatSan(state, codec.decode(action, state.position.turn));
  }

  /** Reads what `actionToString` writes, legal or not, and a legal move in SAN. */
  stringToAction(text: string): number {
    return parseActionOrSan(this.play.state, this.play.codec, text);
  }

  toString(): string {
    return renderText(this.play.state);
  }

  toSvg(): string {
    return renderSvg(this.play.state);
  }
}

export const gameSchema = v.custom<Game>((input) => input instanceof Game, "a Game");
export const gamesSchema = v.array(gameSchema, "an array of games");

/**
 * Where the game can stand when the mover's turn is over, before the next roll. Turns that end with the same pieces,
 * castling rights and en passant targets count once. It does not change when its game does.
 */
export class Afterstates extends AfterstateList<Game> {}
