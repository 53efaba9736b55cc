import { formatShortFen } from "../../core/fen.js";
import { GameState, NO_MOVE, readSaved, SAVED_FIELDS } from "../../core/game-state.js";
import { Position } from "../../core/position.js";
import { loadSetup, type Setup } from "../../core/setup.js";
import { ActionCodec, PASS_ACTION } from "../../encoders/actions.js";
import { type AgentState, formatAgentState } from "../../encoders/agent-state.js";
import type { GameConfig } from "../options.js";
import { advance } from "./action-rules.js";

const UNDO_FIELDS = SAVED_FIELDS + 1;

const pastPosition = new Position();

/** A game together with the way it came: it can go back, and tell its history. */
export class LoggedGame {
  readonly state: GameState;
  readonly codec: ActionCodec;
  /** Every roll, pass and move since the setup. */
  actions: number[] = [];
  /** For each action: what `save` wrote, and the word that undoes a move. It never shrinks, to spare the collector. */
  private undoStack: number[] = [];

  /** With a `source`, it is a copy of that game. */
  constructor(
    readonly config: GameConfig,
    public setup: Setup,
    source?: LoggedGame,
  ) {
    this.state = new GameState(config);
    this.codec = ActionCodec.of(config.layout);
    if (source) this.copyFrom(source);
    else loadSetup(this.state, setup);
  }

  restart(setup: Setup): void {
    this.setup = setup;
    this.actions.length = 0;
    loadSetup(this.state, setup);
  }

  /** Plays a legal action. */
  advance(action: number): void {
    const at = this.actions.length * UNDO_FIELDS;
    this.state.save(this.undoStack, at);
    this.undoStack[at + SAVED_FIELDS] = advance(this.state, this.codec, action);
    this.actions.push(action);
  }

  /** Returns false at the start. */
  undo(): boolean {
    const action = this.actions.pop();
    if (action === undefined) return false;
    const { state, undoStack } = this;
    const at = this.actions.length * UNDO_FIELDS;
    state.restore(undoStack, at, this.codec.isMove(action) ? state.lastMove : NO_MOVE, undoStack[at + SAVED_FIELDS]);
    return true;
  }

  /** The mover's moves as actions. A turn of none is a pass. */
  actionsOfTurn(moves: readonly number[]): number[] {
    const { turn } = this.state.position;
    return moves.length === 0 ? [PASS_ACTION] : moves.map((move) => this.codec.encode(move, turn));
  }

  /** Calls `look` after these legal actions, and takes them back. */
  after<T>(actions: readonly number[], look: () => T): T {
    const { length } = this.actions;
    try {
      for (const action of actions) this.advance(action);
      return look();
    } finally {
      while (this.actions.length > length) this.undo();
    }
  }

  copyFrom(other: LoggedGame): this {
    this.setup = other.setup;
    this.state.copyFrom(other.state);
    this.actions = other.actions.slice();
    this.undoStack = other.undoStack.slice(0, other.actions.length * UNDO_FIELDS);
    return this;
  }

  clone(): LoggedGame {
    return new LoggedGame(this.config, this.setup, this);
  }

  countMoves(): number {
    let moves = 0;
    for (const action of this.actions) if (this.codec.isMove(action)) moves++;
    return moves;
  }

  /** Shows `visit` the positions before the last `count` moves, newest first. The position that it gets is reused. */
  walkBack(count: number, visit: (before: Position, move: number, owed: number, repeated: boolean) => void): void {
    const { actions, codec, undoStack } = this;
    const position = pastPosition.copyFrom(this.state.position);
    for (let index = actions.length - 1; count > 0; index--) {
      if (!codec.isMove(actions[index])) continue;
      const at = index * UNDO_FIELDS;
      const { owed, repeated } = readSaved(undoStack, at, position);
      const move = codec.decode(actions[index], position.turn);
      position.unmake(move, undoStack[at + SAVED_FIELDS]);
      visit(position, move, owed, repeated);
      count--;
    }
  }

  /** Goes through the game again, showing `visit` each action with the state before it. */
  replay(visit: (before: GameState, action: number) => void): void {
    const state = new GameState(this.config);
    loadSetup(state, this.setup);
    for (const action of this.actions) {
      state.playOn();
      visit(state, action);
      advance(state, this.codec, action);
    }
  }

  /** The actions as text: rolls, passes and UCI moves. */
  steps(): string[] {
    const steps: string[] = [];
    this.replay((before, action) => steps.push(this.codec.format(before.position, action)));
    return steps;
  }

  agentState(): AgentState {
    const history = (this.setup.earlier ?? []).map(formatShortFen);
    let nextTurn = 0;
    this.replay(({ turns, position }) => {
      if (turns !== nextTurn || turns === this.state.turns) return;
      history.push(formatShortFen(position));
      nextTurn++;
    });
    return formatAgentState(this.state, history);
  }
}
