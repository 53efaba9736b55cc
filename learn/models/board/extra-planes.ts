// The user's planes in the board network: a position's sums get all their cells, and a move's those of its two squares.
import { moveFrom, moveTo, WHITE } from "../../../core/types.js";
import { ActionCodec } from "../../../encoders/actions.js";
import { product } from "../../engine/operations/products.js";
import type { Tape } from "../../engine/tape.js";
import type { BoardBatch } from "../../network/passes.js";
import { forEachRow } from "../../network/policy.js";
import type { FirstLayer } from "./board-sums.js";
import { type BoardShape, STREAMS, type Tables } from "./tables.js";

/** A plane that is full would otherwise move the sums 64 times as fast as a piece does. */
const CELL_SCALE = 1 / 8;

export function addExtraPlanes(
  tape: Tape,
  first: FirstLayer,
  { extraPlanes: planes, legal }: BoardBatch,
  { extraOfPosition, extraOfMove }: Tables,
  { extraPlanes: count = 0, width, layout }: BoardShape,
): FirstLayer {
  if (!planes || !extraOfPosition || !extraOfMove) return first;
  const codec = ActionCodec.of(layout);
  const flip = layout === "pettingzoo" ? 56 : 0;
  const [cells, ends] = [new Float32Array(planes.length), new Float32Array(2 * count * first.roles.length)];
  forEachRow(legal, (row, start, end) => {
    const copy = (square: number, to: Float32Array, nth: number, scale: number): void => {
      for (let plane = 0, at = (64 * row + (square ^ flip)) * count; plane < count; plane++)
        to[nth * count + plane] = scale * planes[at + plane];
    };
    for (let square = 0; square < 64; square++) copy(square, cells, 64 * row + (square ^ first.mirrors[row]), CELL_SCALE);
    for (let at = start; at < end; at++) {
      const move = codec.decode(legal.actions[at], WHITE);
      copy(moveFrom(move), ends, 2 * at, 1);
      copy(moveTo(move), ends, 2 * at + 1, 1);
    }
  });
  return {
    ...first,
    positions: product(tape, tape.fromFloats(cells), extraOfPosition, 64 * count, STREAMS * width, first.positions),
    moves: product(tape, tape.fromFloats(ends), extraOfMove, 2 * count, STREAMS * width, first.moves),
  };
}
