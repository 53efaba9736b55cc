import { InputError, quote } from "./errors.js";
import { parseFen } from "./fen.js";
import { MoveList } from "./move-list.js";
import type { Position } from "./position.js";
import { generateStandardMoves } from "./standard-moves.js";

const MAX_DEPTH = 20;

const lists = Array.from({ length: MAX_DEPTH }, (_, ply) => new MoveList(ply === 0));

function countLeaves(position: Position, depth: number): number {
  const list = lists[depth - 1];
  generateStandardMoves(position, list);
  if (depth === 1) return list.count;
  let leaves = 0;
  for (let index = 0; index < list.count; index++) {
    const move = list.moves[index];
    const undo = position.make(move);
    position.switchTurn();
    leaves += countLeaves(position, depth - 1);
    position.turn ^= 1;
    position.unmake(move, undo);
  }
  return leaves;
}

/** The number of legal move sequences of length `depth` in standard chess. Draws by rule cut none short. */
export function perft(fen: string, depth: number): number {
  if (!Number.isInteger(depth) || depth < 0 || depth > MAX_DEPTH) {
    throw new InputError(`The depth must be a whole number from 0 to ${MAX_DEPTH}, got ${quote(depth)}`);
  }
  const position = parseFen(fen, "standard");
  if (depth === 0) return 1;
  return countLeaves(position, depth);
}
