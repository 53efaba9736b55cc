import { MoveList } from "../core/move-list.js";
import type { Position } from "../core/position.js";
import { generateStandardMoves, inCheck } from "../core/standard-moves.js";
import { EMPTY, moveFrom, moveTo, moveUnderpromotion, PAWN, QUEEN, ROLE_LETTERS, squareName } from "../core/types.js";

const legal = new MoveList();

/** As much of the origin as tells the move from those of like pieces to the same square. */
function originHint(position: Position, from: number, to: number): string {
  generateStandardMoves(position, legal);
  const rivals = Array.from(
    legal.moves.subarray(0, legal.count).filter((other) => moveTo(other) === to),
    moveFrom,
  ).filter((other) => other !== from && position.roleAt(other) === position.roleAt(from));
  const name = squareName(from);
  if (rivals.length === 0) return "";
  if (rivals.every((other) => (other & 7) !== (from & 7))) return name[0];
  return rivals.every((other) => other >> 3 !== from >> 3) ? name[1] : name;
}

function checkMark(position: Position, move: number): string {
  const undo = position.make(move);
  position.switchTurn();
  generateStandardMoves(position, legal);
  const mark = inCheck(position, position.turn) ? (legal.count === 0 ? "#" : "+") : "";
  position.turn ^= 1;
  position.unmake(move, undo);
  return mark;
}

/** A legal move of standard chess in standard algebraic notation. */
export function formatSan(position: Position, move: number): string {
  const from = moveFrom(move);
  const to = moveTo(move);
  const role = position.roleAt(from);
  let text: string;
  if (position.isCastling(move)) {
    text = to > from ? "O-O" : "O-O-O";
  } else if (role === PAWN) {
    text = ((from & 7) === (to & 7) ? "" : `${squareName(from)[0]}x`) + squareName(to);
    if (position.isPromotion(move)) text += `=${ROLE_LETTERS[moveUnderpromotion(move) || QUEEN]}`;
  } else {
    text =
      ROLE_LETTERS[role] + originHint(position, from, to) + (position.roleAt(to) === EMPTY ? "" : "x") + squareName(to);
  }
  return text + checkMark(position, move);
}
