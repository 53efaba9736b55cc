import { formatShortFen } from "../../core/fen.js";
import { GameState, NO_MOVE } from "../../core/game-state.js";
import { loadSetup, type Setup } from "../../core/setup.js";
import { ActionCodec } from "../../encoders/actions.js";
import { type AgentState, formatAgentState } from "../../encoders/agent-state.js";
import type { GameConfig } from "../options.js";
import { advance } from "./action-rules.js";

/** A game together with the way it came: it can go back, and tell its history. */
export class LoggedGame {
  readonly state: GameState;
  readonly codec: ActionCodec;
  /** Every roll, pass and move since the setup. */
  actions: number[] = [];
  private undoStack: number[] = [];

  constructor(
    readonly config: GameConfig,
    public setup: Setup,
  ) {
    this.state = new GameState(config);
    this.codec = ActionCodec.of(config.layout);
    loadSetup(this.state, setup);
  }

  restart(setup: Setup): void {
    this.setup = setup;
    this.actions.length = this.undoStack.length = 0;
    loadSetup(this.state, setup);
  }

  /** Plays a legal action. */
  advance(action: number): void {
    this.state.save(this.undoStack);
    this.undoStack.push(advance(this.state, this.codec, action));
    this.actions.push(action);
  }

  /** Returns false at the start. */
  undo(): boolean {
    const action = this.actions.pop();
    const word = this.undoStack.pop();
    if (action === undefined || word === undefined) return false;
    this.state.restore(this.undoStack, this.codec.isMove(action) ? this.state.lastMove : NO_MOVE, word);
    return true;
  }

  copyFrom(other: LoggedGame): this {
    this.setup = other.setup;
    this.state.copyFrom(other.state);
    this.actions = other.actions.slice();
    this.undoStack = other.undoStack.slice();
    return this;
  }

  clone(): LoggedGame {
    return new LoggedGame(this.config, { position: this.setup.position }).copyFrom(this);
  }

  /** Goes through the game again, showing `visit` each action with the state before it. */
  replay(visit: (before: GameState, action: number) => void): void {
    const state = new GameState(this.config);
    loadSetup(state, this.setup);
    for (const action of this.actions) {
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
