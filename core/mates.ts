import { attacked, pieceAttacks } from "./attacks.js";
import { hasSquare } from "./bits.js";
import { MoveList, type Moves } from "./move-list.js";
import type { Position } from "./position.js";
import { generateStandardMoves, inCheck } from "./standard-moves.js";
import { EMPTY, KING, moveFrom, moveTo, PAWN, QUEEN } from "./types.js";

const replies = new MoveList(true);
/** By role, the squares from which it would give check. A king has none. */
const posts = new Int32Array(new ArrayBuffer(48));

/** It goes to a post, leaves a line to the king, or moves or changes a second piece. */
function mightCheck(position: Position, move: number): boolean {
  const from = moveFrom(move);
  const to = moveTo(move);
  const role = position.roleAt(from);
  if (hasSquare(posts[2 * role], posts[2 * role + 1], to)) return true;
  if (hasSquare(posts[2 * QUEEN], posts[2 * QUEEN + 1], from)) return true;
  if (role === KING) return position.isCastling(move);
  return role === PAWN && (to < 8 || to >= 56 || (((from ^ to) & 7) !== 0 && position.roleAt(to) === EMPTY));
}

/** Those of the legal moves of standard chess that give mate. */
export function matingMoves(position: Position, { moves, count }: Moves): number[] {
  const them = position.turn ^ 1;
  const king = position.kingSquare(them);
  for (let role = PAWN; role <= QUEEN; role++) {
    pieceAttacks((them << 3) | role, king, position.occupiedLo(), position.occupiedHi());
    posts[2 * role] = attacked[0];
    posts[2 * role + 1] = attacked[1];
  }
  const mates: number[] = [];
  for (let index = 0; index < count; index++) {
    const move = moves[index];
    if (!mightCheck(position, move)) continue;
    const undo = position.make(move);
    if (inCheck(position, them)) {
      position.switchTurn();
      generateStandardMoves(position, replies);
      if (replies.count === 0) mates.push(move);
      position.turn ^= 1;
    }
    position.unmake(move, undo);
  }
  return mates;
}
