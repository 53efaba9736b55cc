import { countSquares } from "./bits.js";
import { formatDice, parseDice } from "./dice.js";
import { InputError, quote } from "./errors.js";
import { castlingRight, KINGSIDE, Position, QUEENSIDE, targetRight, targetSquare } from "./position.js";
import { inCheck } from "./standard-moves.js";
import {
  ALL,
  BLACK,
  COLOR_NAMES,
  EMPTY,
  KING,
  parsePiece,
  parseSquare,
  PAWN,
  pieceLetter,
  ROOK,
  squareName,
  type Variant,
  WHITE,
} from "./types.js";

/** The usual start, for either variant. */
export const START_FEN = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w KQkq - 0 1";
const MAX_FEN_LENGTH = 256;

const FIELDS = ["pieces", "colour", "castling", "en passant", "half-move clock", "full-move number", "dice"] as const;
export type FenField = (typeof FIELDS)[number];

export class FenError extends InputError {
  constructor(
    readonly field: FenField,
    readonly problem: string,
  ) {
    super(`Bad FEN, field ${FIELDS.indexOf(field) + 1} (${field}): ${problem}`);
  }
}

const CASTLING_LETTERS = [
  ["K", WHITE, KINGSIDE],
  ["Q", WHITE, QUEENSIDE],
  ["k", BLACK, KINGSIDE],
  ["q", BLACK, QUEENSIDE],
] as const;

function splitFields(text: unknown): string[] {
  if (typeof text !== "string") throw new InputError(`Bad FEN: expected a string, got ${quote(text)}`);
  if (text.length > MAX_FEN_LENGTH) {
    throw new InputError(`Bad FEN: too long, at ${text.length} characters; the limit is ${MAX_FEN_LENGTH}`);
  }
  // trim() takes a byte-order mark for white space.
  const bare = text.trim().replace(/^["'`“‘](.*)["'`”’]$/s, "$1");
  const fields = bare.split(/\s+/).filter((field) => field !== "");
  if (fields.length < 4) throw new FenError(FIELDS[fields.length], "missing; a FEN has 4 to 7 fields");
  if (fields.length > 7) throw new InputError(`Bad FEN: expected 4 to 7 fields, got ${fields.length}`);
  return fields;
}

function readPieces(position: Position, field: string): void {
  const ranks = field.split("/");
  if (ranks.length !== 8) throw new FenError("pieces", `expected 8 ranks, got ${ranks.length}`);
  ranks.forEach((row, index) => {
    const rank = 7 - index;
    let file = 0;
    if (/\d\d/.test(row)) throw new FenError("pieces", `rank ${rank + 1} has two digits in a row`);
    for (const letter of row) {
      if (letter >= "1" && letter <= "8") {
        file += Number(letter);
        continue;
      }
      const piece = parsePiece(letter);
      if (piece < 0) throw new FenError("pieces", `unknown piece ${quote(letter)} on rank ${rank + 1}`);
      if (file < 8) position.put(piece, rank * 8 + file);
      file++;
    }
    if (file !== 8) throw new FenError("pieces", `rank ${rank + 1} has ${file} squares, not 8`);
  });
}

function checkPieces(position: Position, variant: Variant): void {
  const count = (color: number, role: number): number =>
    countSquares(position.lo(color, role), position.hi(color, role));
  for (const color of [WHITE, BLACK]) {
    const name = COLOR_NAMES[color];
    const hasWon = variant === "dice" && count(color ^ 1, KING) === 0;
    if (count(color, ALL) > 16) throw new FenError("pieces", `${name} has ${count(color, ALL)} pieces, more than 16`);
    if (count(color, KING) > 1) throw new FenError("pieces", `${name} has ${count(color, KING)} kings`);
    if (count(color, KING) === 0 && (variant === "standard" || hasWon)) {
      throw new FenError("pieces", `${name} has no king`);
    }
    const byRank = [countSquares(position.lo(color, PAWN) & 255, 0), countSquares(position.hi(color, PAWN) >>> 24, 0)];
    // The pawn that took the king did not promote.
    if (byRank[color] > 0 || byRank[color ^ 1] > (hasWon ? 1 : 0)) {
      throw new FenError("pieces", `a ${name} pawn stands on the ${byRank[color] > 0 ? "first" : "last"} rank`);
    }
  }
}

function readCastling(position: Position, field: string): void {
  if (field === "-") return;
  if (/^[KQkqA-Ha-h]*$/.test(field) && /[A-Ha-h]/.test(field)) {
    throw new FenError("castling", `Chess960 letters such as ${quote(field)} are not supported`);
  }
  if (!/^[KQkq]+$/.test(field) || new Set(field).size < field.length) {
    throw new FenError("castling", `expected "-" or each of KQkq at most once, got ${quote(field)}`);
  }
  for (const [letter, color, side] of CASTLING_LETTERS) {
    const kingAtHome = position.squares[color * 56 + 4] === ((color << 3) | KING);
    const rookAtHome = position.squares[color * 56 + (side === KINGSIDE ? 7 : 0)] === ((color << 3) | ROOK);
    if (field.includes(letter) && kingAtHome && rookAtHome) position.rights |= castlingRight(color, side);
  }
}

function readTargets(position: Position, field: string, variant: Variant): void {
  if (field === "-") return;
  if (!/^([a-h][36])+$/.test(field)) {
    throw new FenError("en passant", `expected "-" or squares on rank 3 or 6, got ${quote(field)}`);
  }
  if (variant === "standard" && field.length > 2) {
    throw new FenError("en passant", `standard chess has one target at most, got ${quote(field)}`);
  }
  for (let at = 0; at < field.length; at += 2) {
    const square = parseSquare(field.slice(at, at + 2));
    const color = square >> 5;
    const hasPawn = position.squares[square ^ 8] === ((color << 3) | PAWN) && position.squares[square] === EMPTY;
    if (hasPawn && (variant === "dice" || color !== position.turn)) position.rights |= targetRight(color, square & 7);
  }
}

function readNumber(name: FenField, field: string): number {
  if (!/^\d{1,9}$/.test(field))
    throw new FenError(name, `expected a whole number of 1 to 9 digits, got ${quote(field)}`);
  return Number(field) | 0;
}

function readDice(field: string, variant: Variant): number {
  if (field === "-") return 0;
  if (!/^[pnbrqk]+$/i.test(field))
    throw new FenError("dice", `expected "-" or letters from PNBRQK, got ${quote(field)}`);
  if (variant === "standard") throw new FenError("dice", "standard chess has no dice");
  if (field.length > 3) throw new FenError("dice", `${field.length} dice are more than three`);
  return parseDice(field);
}

/** Reads a FEN or DFEN, dropping rights and targets that the pieces contradict. */
export function parseFen(text: unknown, variant: Variant): Position {
  const fields = splitFields(text);
  // Dice Chess opening books leave out the clocks.
  if (fields.length === 5 && /^([pnbrqk]+|-)$/i.test(fields[4])) fields.splice(4, 0, "0", "1");
  const [pieces, color, castling, targets, clock = "0", fullmove = "1", dice = "-"] = fields;
  const position = new Position();
  readPieces(position, pieces);
  checkPieces(position, variant);
  if (color !== "w" && color !== "b") throw new FenError("colour", `expected "w" or "b", got ${quote(color)}`);
  position.turn = color === "w" ? WHITE : BLACK;
  readCastling(position, castling);
  readTargets(position, targets, variant);
  position.clock = readNumber("half-move clock", clock);
  position.fullmove = readNumber("full-move number", fullmove) || 1;
  position.dice = readDice(dice, variant);
  if (variant === "standard" && inCheck(position, position.turn ^ 1)) {
    throw new FenError("colour", `${COLOR_NAMES[position.turn ^ 1]} is in check but is not the side to move`);
  }
  return position;
}

/** The en-passant targets of both sides, in alphabetical order. */
export function targetNames(position: Position): string[] {
  const names: string[] = [];
  for (let file = 0; file < 8; file++) {
    for (const color of [WHITE, BLACK]) {
      if ((position.targetFiles(color) >> file) & 1) names.push(squareName(targetSquare(color, file)));
    }
  }
  return names;
}

/** FEN's first field, from the letter on each square, with "." for none. */
export function formatPlacement(letterAt: (square: number) => string): string {
  const rows: string[] = [];
  for (let rank = 7; rank >= 0; rank--) {
    let row = "";
    for (let file = 0; file < 8; file++) row += letterAt(rank * 8 + file);
    rows.push(row);
  }
  return rows.join("/").replace(/\.+/g, (gap) => String(gap.length));
}

/** The first four fields, which say whether two positions are the same. */
export function formatShortFen(position: Position): string {
  const pieces = formatPlacement((square) => pieceLetter(position.squares[square]));
  const castling = CASTLING_LETTERS.map(([letter, color, side]) =>
    position.rights & castlingRight(color, side) ? letter : "",
  ).join("");
  return `${pieces} ${"wb"[position.turn]} ${castling || "-"} ${targetNames(position).join("") || "-"}`;
}

export function formatFen(position: Position, variant: Variant): string {
  const fen = `${formatShortFen(position)} ${position.clock} ${position.fullmove}`;
  if (variant === "standard") return fen;
  const dice = formatDice(position.dice) || "-";
  return `${fen} ${position.turn === WHITE ? dice : dice.toLowerCase()}`;
}
