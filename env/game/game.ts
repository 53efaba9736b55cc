import { InputError } from "../../core/errors.js";
import { formatFen, parseFen, START_FEN } from "../../core/fen.js";
import { END_REASONS, type EndReason, ONGOING, type Variant } from "../../core/types.js";
import { type ChanceOutcome, checkAction, listChanceOutcomes } from "../../encoders/actions.js";
import { type AgentState, parseAgentState } from "../../encoders/agent-state.js";
import { renderSvg } from "../../encoders/board-svg.js";
import { renderText } from "../../encoders/board-text.js";
import { type GameOptions, resolveGameOptions } from "../options.js";
import { describeIllegal, isLegalAction, scratchActions, sortedScratch, writeActions } from "./action-rules.js";
import { LoggedGame } from "./logged-game.js";

export interface GameResult {
  reason: EndReason;
  /** White's first. */
  rewards: [number, number];
}

/** The rules alone, for search. It holds no random source: before a roll, its legal actions are the 56 outcomes. */
export class Game {
  /** @internal */
  readonly play: LoggedGame;

  /** @internal */
  constructor(play: LoggedGame) {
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

  fen(): string {
    return formatFen(this.play.state.position, this.variant);
  }

  agentState(): AgentState {
    return this.play.agentState();
  }

  actionToString(action: number): string {
    return this.play.codec.format(this.play.state.position, action);
  }

  stringToAction(text: string): number {
    return this.play.codec.parse(this.play.state.position, text);
  }

  toString(): string {
    return renderText(this.play.state);
  }

  toSvg(): string {
    return renderSvg(this.play.state);
  }
}
