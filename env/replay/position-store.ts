import { InputError } from "../../core/errors.js";
import { generateOwedMoves } from "../../core/most-dice.js";
import { MoveList } from "../../core/move-list.js";
import { Position } from "../../core/position.js";
import { generateStandardMoves } from "../../core/standard-moves.js";
import { withRoom } from "../../core/typed-arrays.js";
import { ActionCodec, type Layout } from "../../encoders/actions.js";
import { type Frames, MAX_HISTORY, scratchFrames } from "../../encoders/frames.js";
import { PACKED_SIZE, packPosition, unpackPosition } from "../../encoders/packed.js";
import {
  type CellsOf,
  countEarlierFrames,
  type Dtype,
  MAX_BATCH_CELLS,
  type PlaneOptions,
  PlaneWriter,
  writeDiceCounts,
} from "../../encoders/planes.js";
import { scratchActions, sortScratchInto } from "../game/action-rules.js";
import type { LoggedGame } from "../game/logged-game.js";
import { checkLayout } from "../options.js";

/** The legal actions of a batch, row after row: row `i` has those from `starts[i]` up to `starts[i + 1]`. */
export interface LegalActions {
  readonly actions: ArrayLike<number>;
  readonly starts: ArrayLike<number>;
}

/** Positions as a network reads them, each from its mover's side. */
export interface PositionBatch<D extends Dtype = Dtype> {
  /** `[rows, 8, 8, channels]`. */
  readonly shape: [number, number, number, number];
  readonly observations: CellsOf<D>;
  /** `[rows, 6]`. */
  readonly dice: CellsOf<D>;
  /** Sorted within each row. */
  readonly legal: LegalActions;
  /** Who moves: 0 White, 1 Black. */
  readonly players: Uint8Array;
  readonly halfMoveClocks: Uint8Array;
}

/** In place of a slot: a row of zeros with no legal action. */
export const NO_POSITION = -1;

const position = new Position();
const earlier = new Position();
const moveList = new MoveList();

/** Positions with the moves played in them, in a ring. A game's positions lie in a row, and so are each other's history. */
export class PositionStore {
  private readonly packed: Uint8Array;
  private readonly moves: Uint16Array;
  /** How many dice the turn still owes, which keeps its duties; 0 in standard chess. */
  private readonly owed: Uint8Array;
  /** How many moves of the game came before, counted no further than any history reaches. */
  private readonly depths: Uint8Array;

  constructor(readonly capacity: number) {
    this.packed = new Uint8Array(capacity * PACKED_SIZE);
    this.moves = new Uint16Array(capacity);
    this.owed = new Uint8Array(capacity);
    this.depths = new Uint8Array(capacity);
  }

  /** Stores the positions before each of a game's `count` moves, from slot `first` on. Returns who moved in each. */
  write(play: LoggedGame, count: number, first: number): Uint8Array {
    const players = new Uint8Array(count);
    let depth = count;
    play.walkBack(count, (before, move, owed, repeated) => {
      this.put((first + --depth) % this.capacity, before, { move, owed, repeated, depth });
      players[depth] = before.turn;
    });
    return players;
  }

  /** `depth` is how many moves of the game came before, and their positions must lie in the slots before this one. */
  put(slot: number, before: Position, facts: { move: number; owed: number; repeated: boolean; depth: number }): void {
    packPosition(this.packed, slot * PACKED_SIZE, before, facts.repeated);
    this.moves[slot] = facts.move;
    this.owed[slot] = facts.owed;
    this.depths[slot] = Math.min(facts.depth, MAX_HISTORY);
  }

  beginsGame(slot: number): boolean {
    return this.depths[slot] === 0;
  }

  action(slot: number, player: number, layout: Layout): number {
    return ActionCodec.of(layout).encode(this.moves[slot], player);
  }

  read<D extends Dtype>(slots: ArrayLike<number>, options: PlaneOptions, dtype: D): PositionBatch<D> {
    const rows = slots.length;
    const writer = PlaneWriter.of(options, dtype);
    const codec = ActionCodec.of(options.layout);
    if (rows * writer.size > MAX_BATCH_CELLS)
      throw new InputError("The batch would pass 2^30 cells; ask for fewer positions or less history");
    const CellArray = dtype === "uint8" ? Uint8Array : Float32Array;
    const observations = new CellArray(rows * writer.size) as CellsOf<D>;
    const dice = new CellArray(rows * 6) as CellsOf<D>;
    const [players, halfMoveClocks] = [new Uint8Array(rows), new Uint8Array(rows)];
    let actions = new Uint16Array(40 * rows);
    let count = 0;
    const starts = new Int32Array(rows + 1);
    this.fetch(slots, players);
    for (let row = 0; row < rows; starts[++row] = count) {
      const slot = slots[row];
      if (slot === NO_POSITION) continue;
      const repeated = unpackPosition(this.packed, slot * PACKED_SIZE, position);
      checkLayout(options.layout, this.owed[slot] === 0 ? "standard" : "dice");
      writer.write(
        observations,
        row * writer.size,
        position,
        repeated,
        this.frames(slot, repeated, options),
        position.turn,
      );
      writeDiceCounts(dice, row * 6, position.dice);
      players[row] = position.turn;
      halfMoveClocks[row] = Math.min(255, position.clock);
      if (this.owed[slot] === 0) generateStandardMoves(position, moveList);
      else generateOwedMoves(position, moveList, position.dice, this.owed[slot]);
      for (let nth = 0; nth < moveList.count; nth++)
        scratchActions[nth] = codec.encode(moveList.moves[nth], position.turn);
      actions = sortScratchInto(withRoom(actions, count + moveList.count), count, moveList.count);
      count += moveList.count;
    }
    const legal = { actions: actions.slice(0, count), starts };
    return { shape: [rows, 8, 8, writer.channels], observations, dice, legal, players, halfMoveClocks };
  }

  /** Touches all the rows in one tight loop, so that their cache misses overlap. `sink` keeps the loop from being dropped. */
  private fetch(slots: ArrayLike<number>, sink: Uint8Array): void {
    const { packed, owed } = this;
    for (let row = 0; row < slots.length; row++) {
      const at = slots[row] * PACKED_SIZE;
      if (at >= 0) sink[row] = packed[at] | packed[at + 40] | packed[at + PACKED_SIZE - 1] | owed[slots[row]];
    }
  }

  private frames(slot: number, repeated: boolean, options: PlaneOptions): Frames | null {
    if (options.history === 1) return null;
    const frames = scratchFrames();
    const depth = this.depths[slot];
    if (options.layout === "pettingzoo" && depth > 0) frames.addOlder(position, repeated);
    for (let age = 1, count = countEarlierFrames(options, depth); age <= count; age++) {
      const at = ((slot - age + this.capacity) % this.capacity) * PACKED_SIZE;
      frames.addOlder(earlier, unpackPosition(this.packed, at, earlier));
    }
    return frames;
  }
}
