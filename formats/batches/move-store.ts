import { parseFen } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import { WHITE } from "../../core/types.js";
import { ActionCodec } from "../../encoders/actions.js";
import type { Dtype, PlaneOptions } from "../../encoders/planes.js";
import { advance } from "../../env/game/action-rules.js";
import type { Game } from "../../env/game/game.js";
import { type PositionBatch, PositionStore } from "../../env/replay/position-store.js";
import { gameBeforeMove, type GameLine } from "../game-line.js";
import type { Answer, PlayedGame } from "../played-game.js";

/** Positions with the moves that were played in them. Outcomes are for each row's mover. */
export interface MoveBatch<D extends Dtype = Dtype> extends PositionBatch<D> {
  readonly actions: Int32Array;
  /** 1, 0 or -1; and 0 where the game has none. */
  readonly outcomes: Float32Array;
  /** 0 for a game with no result, or one that a turn limit cut off: leave those rows out of a value loss. */
  readonly hasOutcome: Uint8Array;
}

const NO_OUTCOME = 2;
const WHITE_OUTCOMES = { "1-0": 1, "0-1": -1, "1/2-1/2": 0, "*": NO_OUTCOME };

const codec = ActionCodec.of("default");

/** Whole games from files, at 85 bytes a position. */
export class MoveStore {
  private readonly store: PositionStore;
  private readonly whiteOutcomes: Int8Array;
  private readonly states = new Map<string, GameState>();

  /** For each slot, the game that it is from. */
  private readonly lines: GameLine[] | undefined;

  /** For the slots that hold tasks. */
  answers: (Answer | undefined)[] = [];

  /** `keepsGames` is for `gameAt`, and takes 12 bytes more for a position. */
  constructor(capacity: number, keepsGames = false) {
    if (keepsGames) this.lines = new Array<GameLine>(capacity);
    this.store = new PositionStore(capacity);
    this.whiteOutcomes = new Int8Array(capacity);
  }

  /** Puts the position before each move into the slots from `first` on, and returns how many there are. */
  write({ game: { variant, enPassant, start, result, record }, actions, answer }: PlayedGame, first: number): number {
    const state = this.states.get(variant + enPassant) ?? new GameState({ variant, enPassant, maxTurns: Infinity });
    this.states.set(variant + enPassant, state);
    state.looksForEnd = false;
    state.load(parseFen(start, variant));
    const { position } = state;
    let depth = 0;
    for (const action of actions) {
      if (codec.isMove(action)) {
        const facts = {
          move: codec.decode(action, position.turn),
          owed: state.owed,
          repeated: state.repeats > 0,
          depth,
        };
        this.store.put(first + depth++, position, facts);
      }
      advance(state, codec, action);
    }
    this.whiteOutcomes.fill(record?.reason === "max-turns" ? NO_OUTCOME : WHITE_OUTCOMES[result], first, first + depth);
    this.lines?.fill({ variant, enPassant, start, actions: Uint16Array.from(actions) }, first, first + depth);
    // A sparse array would be slow, so it grows to its full size with the first task.
    if (answer && this.answers.length === 0)
      this.answers = new Array<Answer | undefined>(this.store.capacity).fill(undefined);
    if (answer) this.answers[first] = answer;
    else this.answers.fill(undefined, first, first + depth);
    return depth;
  }

  gameAt(slot: number): Game {
    const lines = this.lines as GameLine[];
    let first = slot;
    while (lines[first - 1] === lines[slot]) first--;
    return gameBeforeMove(lines[slot], slot - first);
  }

  countGames(slots: number[]): number {
    return slots.filter((slot) => this.store.beginsGame(slot)).length;
  }

  read<D extends Dtype>(slots: number[], options: PlaneOptions, dtype: D): MoveBatch<D> {
    const batch = this.store.read(slots, options, dtype);
    const rows = slots.length;
    const [actions, outcomes, hasOutcome] = [new Int32Array(rows), new Float32Array(rows), new Uint8Array(rows)];
    slots.forEach((slot, row) => {
      const forWhite = this.whiteOutcomes[slot];
      actions[row] = this.store.action(slot, batch.players[row], options.layout);
      hasOutcome[row] = +(forWhite !== NO_OUTCOME);
      if (Math.abs(forWhite) === 1) outcomes[row] = batch.players[row] === WHITE ? forWhite : -forWhite;
    });
    return { ...batch, actions, outcomes, hasOutcome };
  }
}
