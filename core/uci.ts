import { InputError, quote } from "./errors.js";
import type { Position } from "./position.js";
import {
  KING,
  moveFrom,
  moveTo,
  moveUnderpromotion,
  packMove,
  parseSquare,
  PAWN,
  QUEEN,
  ROOK,
  squareName,
} from "./types.js";

const SUFFIXES = " nbrq";

/** The position, before the move, tells a queen's promotion from a plain move. */
export function formatUci(position: Position, move: number): string {
  const promotion = moveUnderpromotion(move) || (position.isPromotion(move) ? QUEEN : 0);
  return squareName(moveFrom(move)) + squareName(moveTo(move)) + (promotion ? SUFFIXES[promotion] : "");
}

/** Moves that one side makes in a row. */
export function formatTurn(position: Position, moves: readonly number[], from = 0, texts: string[] = []): string[] {
  if (from === moves.length) return texts;
  texts.push(formatUci(position, moves[from]));
  const undo = position.make(moves[from]);
  formatTurn(position, moves, from + 1, texts);
  position.unmake(moves[from], undo);
  return texts;
}

/** Reads a move in either letter case, with `e1h1` as castling. It does not judge whether the move is legal. */
export function parseUci(position: Position, text: string): number {
  const match = /^([a-h][1-8])([a-h][1-8])([nbrq])?$/.exec(text.toLowerCase());
  if (!match) throw new InputError(`${quote(text)} is not a move in UCI form, such as e2e4 or a7a8q`);
  const from = parseSquare(match[1]);
  let to = parseSquare(match[2]);
  const suffix = match.at(3);
  const own = position.turn << 3;
  const home = position.turn * 56;
  if (from === home + 4 && position.squares[from] === (own | KING) && position.squares[to] === (own | ROOK)) {
    if (to === home + 7) to = home + 6;
    else if (to === home) to = home + 2;
  }
  const reachesLastRank =
    position.squares[from] === (own | PAWN) && from >> 3 === 6 - 5 * position.turn && to >> 3 === 7 - 7 * position.turn;
  if (suffix === undefined) {
    if (reachesLastRank && position.roleAt(to) !== KING) {
      throw new InputError(`${quote(text)} needs a promotion piece: add q, r, b or n`);
    }
    return packMove(from, to);
  }
  if (!reachesLastRank) throw new InputError(`${quote(text)} promotes, but is no pawn's move to the last rank`);
  return packMove(from, to, suffix === "q" ? 0 : SUFFIXES.indexOf(suffix));
}
