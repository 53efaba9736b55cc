// Standard algebraic notation. It names only as much of a move as tells it from the other legal ones.
import { InputError, quote } from "../core/errors.js";
import type { GameState } from "../core/game-state.js";
import { MoveList } from "../core/move-list.js";
import type { Position } from "../core/position.js";
import { generateStandardMoves, inCheck } from "../core/standard-moves.js";
import {
  EMPTY,
  KING,
  moveFrom,
  moveTo,
  moveUnderpromotion,
  parseSquare,
  PAWN,
  QUEEN,
  ROLE_LETTERS,
  ROOK,
  squareName,
} from "../core/types.js";
import type { ActionCodec } from "./actions.js";

const replies = new MoveList();

/** As much of the origin as tells the move from those of like pieces to the same square. */
function originHint(state: GameState, from: number, to: number): string {
  const { position } = state;
  const { moves, count } = state.legalMoves();
  const rivals = Array.from(
    moves.subarray(0, count).filter((other) => moveTo(other) === to),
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
  generateStandardMoves(position, replies);
  const mark = inCheck(position, position.turn) ? (replies.count === 0 ? "#" : "+") : "";
  position.turn ^= 1;
  position.unmake(move, undo);
  return mark;
}

/** A legal move. Dice Chess has no check, and so no `+`. */
export function formatSan(state: GameState, move: number): string {
  const { position } = state;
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
      ROLE_LETTERS[role] + originHint(state, from, to) + (position.roleAt(to) === EMPTY ? "" : "x") + squareName(to);
  }
  return state.isDice ? text : text + checkMark(position, move);
}

/** What a text says of a move. Whatever it leaves open is -1. */
export interface MovePattern {
  role: number;
  fromFile: number;
  fromRank: number;
  /** For castling: the king's step, 2 or -2, with no square to reach. Otherwise 0. */
  castling: number;
  to: number;
  promotion: number;
}

const FIGURINES = "♙♘♗♖♕♔♟♞♝♜♛♚";
const CASTLING = /^[o0]-?[o0](-?[o0])?$/i;
// A small b is a file, unless a whole square follows it.
const MOVE =
  /^([PNBRQKpnrqk]|b(?=[a-h][1-8][-x:]?[a-h]))??([a-h]|[AC-H]|B(?=[1-8][-xX:]?[A-H]))?([1-8])?([-xX:])?([a-hA-H][1-8])(?:[=/(]?([NBRQKnbrqk])\)?)?$/;

/**
 * Reads SAN or long algebraic notation, however decorated; `undefined` if the text is no move in any position.
 * `B1c3` is valid UCI, and is read as such unless the text is known to be `inSan`.
 */
export function readMovePattern(text: string, inSan = false): MovePattern | undefined {
  if (text.length > 32) return undefined;
  const plain = text
    .replace(/[♔-♟]\ufe0f?/g, ([figurine]) => ROLE_LETTERS[FIGURINES.indexOf(figurine) % 6])
    .replace(/[‐-―−]/g, "-")
    .replace("×", "x")
    .replace(/[\s+#!?]/g, "")
    .replace(/(?<=[36])e\.?p\.?$/, "");
  const castling = CASTLING.exec(plain);
  if (castling)
    return { role: KING, fromFile: -1, fromRank: -1, castling: castling[1] ? -2 : 2, to: -1, promotion: -1 };
  const match: (string | undefined)[] | null = MOVE.exec(inSan ? plain : plain.replace(/^B(?=[1-8][a-h])/, "b"));
  if (!match) return undefined;
  const [, piece, file, rank, join, target = "", promotion] = match;
  if (rank && !piece && !file) return undefined;
  const roleOf = (letter: string): number => ROLE_LETTERS.indexOf(letter.toUpperCase());
  const to = parseSquare(target.toLowerCase());
  const role = piece ? roleOf(piece) : file && rank ? -1 : PAWN;
  const goesStraight = role === PAWN && (join ?? "-") === "-";
  return {
    role,
    fromFile: file ? file.toLowerCase().charCodeAt(0) - 97 : goesStraight ? to & 7 : -1,
    fromRank: rank ? Number(rank) - 1 : -1,
    castling: 0,
    to,
    promotion: promotion ? roleOf(promotion) : -1,
  };
}

/** The answers of `findMove` that are no move. */
export const NO_SUCH_MOVE = -1;
export const AMBIGUOUS_MOVE = -2;
export const PROMOTION_MISSING = -3;

/** The one legal move that fits. `legal` need hold only those that might. */
export function findMove(state: GameState, pattern: MovePattern, legal = state.legalMoves()): number {
  const { position } = state;
  const { moves, count } = legal;
  const { role, fromFile, fromRank, to, promotion } = pattern;
  const home = 56 * position.turn;
  const takesOwnRook =
    fromFile === 4 && 8 * fromRank === home && position.squares[to] === ((position.turn << 3) | ROOK);
  const castling = pattern.castling || (takesOwnRook && to === home + 7 ? 2 : takesOwnRook && to === home ? -2 : 0);
  const target = castling === 0 ? to : home + 4 + castling;
  let found = NO_SUCH_MOVE;
  for (let index = 0; index < count; index++) {
    const move = moves[index];
    if (moveTo(move) !== target) continue;
    const from = moveFrom(move);
    if ((role >= 0 && position.roleAt(from) !== role) || (castling !== 0 && !position.isCastling(move))) continue;
    if ((fromFile >= 0 && (from & 7) !== fromFile) || (fromRank >= 0 && from >> 3 !== fromRank)) continue;
    if (promotion < 0 && position.isPromotion(move)) return PROMOTION_MISSING;
    const reachesLastRank = position.roleAt(from) === PAWN && (target ^ home) >= 56;
    if (promotion >= 0 && !(reachesLastRank && promotion === (moveUnderpromotion(move) || QUEEN))) continue;
    if (found >= 0) return AMBIGUOUS_MOVE;
    found = move;
  }
  return found;
}

/** Why `findMove` found none, to follow the move's text. It shows nothing of the position. */
export function describeMiss(miss: number): string {
  if (miss === AMBIGUOUS_MOVE) return "is ambiguous: more than one piece can make it";
  return miss === PROMOTION_MISSING ? "is illegal without a promotion piece" : "is an illegal move";
}

/** Any action as text. UCI and the dice steps are read without judging them, and SAN against the legal moves. */
export function parseActionOrSan(state: GameState, codec: ActionCodec, text: string): number {
  const isSan = typeof text === "string" && !/^\s*([a-h][1-8][a-h][1-8][nbrq]?|[pnbrqk]{3}|roll|pass)\s*$/i.test(text);
  if (!isSan) return codec.parse(state.position, text);
  const pattern = readMovePattern(text.trim());
  if (!pattern) throw new InputError(`${quote(text)} is not a move in UCI form or SAN, such as e2e4, a7a8q or Nf3`);
  const move = findMove(state, pattern);
  if (move < 0) throw new InputError(`${quote(text)} ${describeMiss(move)}`);
  return codec.encode(move, state.position.turn);
}
