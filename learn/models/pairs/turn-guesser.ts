// The pairs network's guess for all turns of a roll, with its sums updated along the walk.
import type { Position } from "../../../core/position.js";
import { MOVES_IN_TURN, type TurnList } from "../../../core/turns.js";
import { withRoom } from "../../../core/typed-arrays.js";
import { Activation } from "../../engine/kernels/codes.js";
import { activate } from "../../engine/operations/pointwise.js";
import type { Parameters } from "../../engine/parameters.js";
import type { Tape } from "../../engine/tape.js";
import { GROUPS, WALK_ROOM, WIDTH } from "./kernels/codes.js";
import type { PairsNetwork } from "./pairs-network.js";
import { SeenPieces } from "./seen-pieces.js";
import { placeTable } from "./tables.js";

/** Few enough turns for their pooled sums to stay in the cache. */
const TURNS_AT_ONCE = 128;
/** A sum has a row for its square and one for each piece, 33 at most, and must stay within 16 bits. */
const UNITS_IN_LARGEST_WEIGHT = 990;

export class TurnGuesser {
  private readonly tape: Tape;
  private readonly seen = new SeenPieces();
  private readonly at: Record<"room" | "places" | "pairs" | "squares", number>;
  private guesses = new Float32Array(0);
  private rounded = { version: NaN, unit: 1 };

  constructor(
    private readonly network: PairsNetwork,
    private readonly parameters: Parameters,
  ) {
    const { heap } = parameters;
    const [pairs, squares] = [network.tables.pairs, network.tables.squares].map(({ length }) => heap.claim(length / 2));
    const places = placeTable(pairs, squares, WIDTH / 2);
    this.at = { room: heap.claim(WALK_ROOM), places: heap.claim(places.length), pairs, squares };
    heap.words.set(places, this.at.places);
    this.tape = parameters.openTape();
  }

  /** The values are good until the next call. */
  guess(position: Position, turns: TurnList): Float32Array {
    const { tape, at } = this;
    const viewer = position.turn ^ 1;
    const seen = this.seen.clear();
    const unit = this.roundWeights();
    seen.addPieces(position, viewer);
    this.guesses = withRoom(this.guesses, turns.count);
    tape.kernels.beginWalk(
      at.room,
      at.places,
      tape.fromWords(seen.pieces.subarray(0, seen.pieceCount)).at,
      seen.pieceCount,
    );
    for (let first = 0; first < turns.count; first += TURNS_AT_ONCE) {
      const count = Math.min(TURNS_AT_ONCE, turns.count - first);
      const moves = tape.fromWords(turns.moves.subarray(MOVES_IN_TURN * first, MOVES_IN_TURN * (first + count)));
      const pooled = tape.result(count * GROUPS * WIDTH);
      tape.kernels.poolTurns(pooled.at, at.room, moves.at, count, 56 * viewer, unit);
      const values = activate(tape, this.network.guessFrom(tape, pooled), [Activation.Tanh], true);
      this.guesses.set(tape.view(values.at, count), first);
      tape.restart();
    }
    return this.guesses;
  }

  /** Brings the 16-bit copies of the tables up to date, and returns what 1 stands for in them. */
  private roundWeights(): number {
    const { version, heap } = this.parameters;
    if (this.rounded.version === version) return this.rounded.unit;
    const { tables } = this.network;
    const names = ["pairs", "squares"] as const;
    const largest = Math.max(
      1e-9,
      ...names.map((name) => heap.kernels.largestSize(tables[name].at, tables[name].length)),
    );
    const unit = largest / UNITS_IN_LARGEST_WEIGHT;
    for (const name of names) heap.kernels.roundRows(this.at[name], tables[name].at, tables[name].length, unit);
    this.rounded = { version, unit };
    return unit;
  }
}
