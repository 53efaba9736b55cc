import { InputError, quote } from "./errors.js";
import { parseFen } from "./fen.js";
import { MoveList } from "./move-list.js";
import type { Position } from "./position.js";
import { generateStandardMoves } from "./standard-moves.js";

const MAX_DEPTH = 20;

function countLeaves(position: Position, lists: MoveList[], depth: number): number {
  const list = lists[depth - 1];
  generateStandardMoves(position, list);
  if (depth === 1) return list.count;
  let leaves = 0;
  for (let index = 0; index < list.count; index++) {
    const move = list.moves[index];
    const undo = position.make(move);
    position.switchTurn();
    leaves += countLeaves(position, lists, depth - 1);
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
  const lists = Array.from({ length: depth }, () => new MoveList());
  lists[0].countOnly = true;
  return countLeaves(position, lists, depth);
}
