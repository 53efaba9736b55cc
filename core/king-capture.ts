// Which rolls take the king this turn. A turn that takes it is always legal, so the most-dice rule plays no part,
// and one search over sequences of moves serves all 56 rolls.
import {
  attacked,
  BETWEEN,
  BISHOP_RAYS,
  bishopAttacks,
  KING_STEPS,
  KNIGHT_STEPS,
  PAWN_ATTACKS,
  pieceAttacks,
  ROOK_RAYS,
  rookAttacks,
  STEPS,
} from "./attacks.js";
import { countSquares, hasSquare, highestSquare, lowestBit, squareHi, squareLo, withoutLowest } from "./bits.js";
import { addCastlingMoves, addRoleMoves, diceSpent, generateDiceMoves } from "./dice-moves.js";
import { countDice, die, EVERY_FACE, handHolds, partsOf, ROLL_WEIGHTS, ROLLS, THROW_COUNT } from "./dice.js";
import { type Attempts, needsEveryMove, tryApproaches } from "./king-approaches.js";
import { BACK_RANK_HI, BACK_RANK_LO, MoveList } from "./move-list.js";
import { addEnPassant, addPawnMoves, addPieceMoves } from "./piece-moves.js";
import type { Position } from "./position.js";
import { ALL, BISHOP, KING, KNIGHT, moveTo, PAWN, QUEEN, ROOK } from "./types.js";

/** For each hand of up to three dice, the rolls that hold it, as 56 bits in two words. */
const ROLLS_HOLDING = new Int32Array(8192);
ROLLS.forEach((roll, index) => {
  for (const hand of partsOf(roll)) ROLLS_HOLDING[2 * hand + (index >> 5)] |= 1 << index;
});

const firstMoves = new MoveList();
const secondMoves = new MoveList();
/** By role, the squares from which it would take the king. */
const posts = new Int32Array(new ArrayBuffer(48));

/** The rolls found to win so far. */
const won = new Int32Array(new ArrayBuffer(8));
/** The dice to search with, or 0 for any roll. */
let onlyHand = 0;
/** Past so many winning throws, all are taken to win, which ends the search. */
let mostThrows = THROW_COUNT;

/** Whether a turn that begins by spending these dice could still show anything new. */
function isOpen(spent: number): boolean {
  if (onlyHand !== 0) return (won[0] | won[1]) === 0 && handHolds(onlyHand, spent);
  return ((ROLLS_HOLDING[2 * spent] & ~won[0]) | (ROLLS_HOLDING[2 * spent + 1] & ~won[1])) !== 0;
}

function noteWin(hand: number): void {
  won[0] |= ROLLS_HOLDING[2 * hand];
  won[1] |= ROLLS_HOLDING[2 * hand + 1];
  if (mostThrows < THROW_COUNT && weighWinners() > mostThrows) {
    won[0] = ROLLS_HOLDING[0];
    won[1] = ROLLS_HOLDING[1];
  }
}

/** Notes the wins that one more die brings, and leaves the king's `posts` filled. */
function noteCaptures(position: Position, king: number, spent: number): void {
  const us = position.turn;
  for (let half = 0; half < 2; half++) {
    posts[2 * PAWN + half] = PAWN_ATTACKS[((us ^ 1) << 7) | (king << 1) | half];
    posts[2 * KNIGHT + half] = STEPS[KNIGHT_STEPS | (king << 1) | half];
    posts[2 * KING + half] = STEPS[KING_STEPS | (king << 1) | half];
  }
  bishopAttacks(king, position.occupiedLo(), position.occupiedHi());
  posts[2 * BISHOP] = attacked[0];
  posts[2 * BISHOP + 1] = attacked[1];
  rookAttacks(king, position.occupiedLo(), position.occupiedHi());
  posts[2 * ROOK] = attacked[0];
  posts[2 * ROOK + 1] = attacked[1];
  posts[2 * QUEEN] = posts[2 * BISHOP] | attacked[0];
  posts[2 * QUEEN + 1] = posts[2 * BISHOP + 1] | attacked[1];
  for (let role = 0; role < 6; role++) {
    const takers = (posts[2 * role] & position.lo(us, role)) | (posts[2 * role + 1] & position.hi(us, role));
    if (takers !== 0 && isOpen(spent + die(role))) noteWin(spent + die(role));
  }
}

/** Adds the moves of each own piece that alone shields the king from an own slider. */
function addDiscoveries(position: Position, king: number): void {
  const us = position.turn;
  for (let half = 0; half < 2; half++) {
    const own = (role: number): number => position.bits[(us << 4) | (role << 1) | half];
    let sliders =
      (BISHOP_RAYS[2 * king + half] & (own(BISHOP) | own(QUEEN))) |
      (ROOK_RAYS[2 * king + half] & (own(ROOK) | own(QUEEN)));
    for (; sliders !== 0; sliders = withoutLowest(sliders)) {
      const gap = (king << 7) | (half << 6) | (lowestBit(sliders) << 1);
      if (countSquares(BETWEEN[gap] & position.occupiedLo(), BETWEEN[gap | 1] & position.occupiedHi()) !== 1) continue;
      const shield = highestSquare(BETWEEN[gap] & position.lo(us, ALL), BETWEEN[gap | 1] & position.hi(us, ALL));
      if (shield < 0) continue;
      const add = position.roleAt(shield) === PAWN ? addPawnMoves : addPieceMoves;
      add(position, secondMoves, squareLo(shield), squareHi(shield), -1, -1);
    }
  }
}

function tryMoves(position: Position, king: number, list: MoveList, spentBefore: number, later = 0): void {
  for (let index = 0; index < list.count; index++) {
    const move = list.moves[index];
    const spent = spentBefore + diceSpent(position, move);
    if (moveTo(move) === king || !isOpen(spent + later)) continue;
    const undo = position.make(move);
    noteCaptures(position, king, spent);
    if (countDice(spent) === 1 && countDice(onlyHand) !== 2) trySecondMoves(position, king, spent);
    position.unmake(move, undo);
  }
}

/** The third move must take the king, so the second must go to a post, promote, or open a line. */
function trySecondMoves(position: Position, king: number, spent: number): void {
  const us = position.turn;
  secondMoves.count = 0;
  if (isOpen(spent + die(PAWN))) {
    addPawnMoves(
      position,
      secondMoves,
      position.lo(us, PAWN),
      position.hi(us, PAWN),
      posts[0] | BACK_RANK_LO,
      posts[1] | BACK_RANK_HI,
    );
    addEnPassant(position, secondMoves);
  }
  for (let role = KNIGHT; role <= KING; role++) {
    const lo = position.lo(us, role);
    const hi = position.hi(us, role);
    if ((lo | hi) !== 0 && isOpen(spent + 2 * die(role)))
      addPieceMoves(position, secondMoves, lo, hi, posts[2 * role], posts[2 * role + 1]);
  }
  addDiscoveries(position, king);
  tryMoves(position, king, secondMoves, spent);
}

/** Notes the wins of one piece's two or three moves, which need not be made. `posts` must be filled. */
function noteMarches(position: Position, role: number): void {
  const us = position.turn;
  const postsLo = posts[2 * role] & ~position.lo(us, ALL);
  const postsHi = posts[2 * role + 1] & ~position.hi(us, ALL);
  if ((postsLo | postsHi) === 0 || !isOpen(2 * die(role))) return;
  firstMoves.count = 0;
  addRoleMoves(position, firstMoves, role);
  for (let index = 0, isFound = !isOpen(3 * die(role)); index < firstMoves.count; index++) {
    const to = moveTo(firstMoves.moves[index]);
    if (hasSquare(postsLo, postsHi, to)) {
      noteWin(2 * die(role));
      return;
    }
    if (isFound) continue;
    // The square that it left is no short cut: from there it would have reached the post at once.
    pieceAttacks(role, to, position.occupiedLo(), position.occupiedHi());
    isFound = ((attacked[0] & postsLo) | (attacked[1] & postsHi)) !== 0;
    if (isFound) noteWin(3 * die(role));
  }
}

const ATTEMPTS: Attempts = {
  isOpen,
  tryFirst(position, fromLo, fromHi, toLo, toHi, later) {
    const us = position.turn;
    fromLo &= position.lo(us, ALL);
    fromHi &= position.hi(us, ALL);
    if ((fromLo | fromHi) === 0 || !isOpen(later)) return;
    const pawnsLo = fromLo & position.lo(us, PAWN);
    const pawnsHi = fromHi & position.hi(us, PAWN);
    firstMoves.count = 0;
    if ((pawnsLo | pawnsHi) !== 0) addPawnMoves(position, firstMoves, pawnsLo, pawnsHi, toLo, toHi);
    addPieceMoves(position, firstMoves, fromLo ^ pawnsLo, fromHi ^ pawnsHi, toLo, toHi);
    tryMoves(position, position.kingSquare(us ^ 1), firstMoves, 0, later);
  },
};

function search(position: Position, hand: number, most = THROW_COUNT): void {
  const king = position.kingSquare(position.turn ^ 1);
  onlyHand = hand;
  mostThrows = most;
  won[0] = won[1] = 0;
  noteCaptures(position, king, 0);
  if (countDice(hand) === 1) return;
  for (let role = KNIGHT; role <= KING; role++) noteMarches(position, role);
  firstMoves.count = 0;
  const triesAll = needsEveryMove(position);
  if (triesAll) generateDiceMoves(position, firstMoves, hand || EVERY_FACE);
  else addCastlingMoves(position, firstMoves);
  tryMoves(position, king, firstMoves, 0);
  if (!triesAll) tryApproaches(position, king, ATTEMPTS);
}

/** Whether the mover can take the king with these dice. */
export function canWinWith(position: Position, dice: number): boolean {
  if (dice === 0) return false;
  search(position, dice);
  return (won[0] | won[1]) !== 0;
}

/** In how many of the 216 throws the mover can take the king. */
export function countWinningThrows(position: Position): number {
  search(position, 0);
  return weighWinners();
}

function weighWinners(): number {
  if (won[0] === ROLLS_HOLDING[0] && won[1] === ROLLS_HOLDING[1]) return THROW_COUNT;
  let throws = 0;
  for (let half = 0; half < 2; half++)
    for (let rolls = won[half]; rolls !== 0; rolls = withoutLowest(rolls))
      throws += ROLL_WEIGHTS[(half << 5) | lowestBit(rolls)];
  return throws;
}

const MEMO_SLOTS = 1 << 14;
/** In each slot, a 64-bit key and the rolls that win. */
const memo = new Int32Array(4 * MEMO_SLOTS);

/**
 * The same for a position whose hash is up to date. A search reaches most ends of a turn again and again. Any count
 * above `most` may be given as 216.
 */
export function recallWinningThrows(position: Position, most = THROW_COUNT): number {
  const facts = (position.rights << 2) | (position.turn << 1) | +position.adjacentOnly;
  const lo = position.hashLo ^ Math.imul(facts, 0x2c1b3c6d);
  const slot = 4 * ((lo ^ (lo >>> 16)) & (MEMO_SLOTS - 1));
  if (memo[slot] === lo && memo[slot + 1] === position.hashHi) {
    won[0] = memo[slot + 2];
    won[1] = memo[slot + 3];
  } else {
    search(position, 0, most);
    if (weighWinners() > most) return THROW_COUNT;
    memo[slot] = lo;
    memo[slot + 1] = position.hashHi;
    memo[slot + 2] = won[0];
    memo[slot + 3] = won[1];
  }
  return weighWinners();
}

/** Whether a roll was among the winners, right after they were counted. */
export function rollWins(roll: number): boolean {
  return ((won[roll >> 5] >> roll) & 1) === 1;
}
