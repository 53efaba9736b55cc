export const VARIANTS = ["dice", "standard"] as const;
export type Variant = (typeof VARIANTS)[number];

export const EN_PASSANT_RULES = ["any", "adjacent"] as const;
export type EnPassantRule = (typeof EN_PASSANT_RULES)[number];

export const WHITE = 0;
export const BLACK = 1;
export const NOBODY = -1;
export const COLOR_NAMES = ["white", "black"] as const;
export type ColorName = (typeof COLOR_NAMES)[number];

// A role is also the face of the die that moves it. A piece is `color << 3 | role`.
export const PAWN = 0;
export const KNIGHT = 1;
export const BISHOP = 2;
export const ROOK = 3;
export const QUEEN = 4;
export const KING = 5;
export const EMPTY = 6;
/** The pseudo-role whose bitboard holds every piece of one colour. */
export const ALL = 7;
export const ROLE_LETTERS = "PNBRQK";

export function pieceLetter(piece: number): string {
  return "PNBRQK..pnbrqk"[piece];
}

/** The piece that a FEN letter stands for, or -1. */
export function parsePiece(letter: string): number {
  return letter === "." || letter.length !== 1 ? -1 : "PNBRQK..pnbrqk".indexOf(letter);
}

// Squares count a1 = 0, b1 = 1 … h8 = 63.
export function squareName(square: number): string {
  return "abcdefgh"[square & 7] + String((square >> 3) + 1);
}

/** Trusts that `name` matches `[a-h][1-8]`. */
export function parseSquare(name: string): number {
  return name.charCodeAt(0) - 97 + 8 * (name.charCodeAt(1) - 49);
}

// A move is `from | to << 6 | underpromotion << 12`. A pawn that reaches the last rank without an underpromotion
// becomes a queen, and castling is the king's two steps, so moves and action numbers match one to one.
export function packMove(from: number, to: number, underpromotion = 0): number {
  return from | (to << 6) | (underpromotion << 12);
}

export function moveFrom(move: number): number {
  return move & 63;
}

export function moveTo(move: number): number {
  return (move >> 6) & 63;
}

export function moveUnderpromotion(move: number): number {
  return move >> 12;
}

/** Why a game ended. The core stores the index into this list plus one, and 0 while the game goes on. */
export const END_REASONS = [
  "checkmate",
  "stalemate",
  "insufficient-material",
  "fifty-moves",
  "repetition",
  "king-capture",
  "max-turns",
  "illegal-action",
] as const;
export type EndReason = (typeof END_REASONS)[number];

export const ONGOING = 0;
export const CHECKMATE = 1;
export const STALEMATE = 2;
export const INSUFFICIENT_MATERIAL = 3;
export const FIFTY_MOVES = 4;
export const REPETITION = 5;
export const KING_CAPTURE = 6;
export const MAX_TURNS = 7;
export const ILLEGAL_ACTION = 8;
