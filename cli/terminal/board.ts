import { SIDE_NAMES } from "../../encoders/board-text.js";
import type { Game } from "../../env/index.js";
import { colorOf, diceOf, piecesOf, roleOf, SQUARES } from "../../web/game/squares.js";

/** Of the 256 colours: light and dark squares, plain and then as part of the last turn; and the two sides' pieces. */
const SQUARE_COLORS = [144, 101, 179, 136];
const PIECE_COLORS = [231, 16];
/** The filled figures for both sides, which colour tells apart. The selector keeps the pawn from becoming an emoji. */
const FIGURES = ["♟\ufe0e", "♞", "♝", "♜", "♛", "♚"];

export interface BoardStyle {
  /** The side at the bottom. */
  side: number;
  isColored: boolean;
  /** The last turn's moves. */
  marked: readonly string[];
}

/** It follows the terminal, `NO_COLOR` and `FORCE_COLOR`. */
export function hasColors(): boolean {
  const { FORCE_COLOR: forced } = process.env;
  if (forced !== undefined) return !["0", "false"].includes(forced);
  return process.stdout.isTTY && process.stdout.hasColors();
}

function paint(square: string, place: number, letter: string | undefined, marked: readonly string[]): string {
  const hasMoved = marked.some((move) => move.slice(0, 4).includes(square));
  const background = SQUARE_COLORS[((place + (place >> 3)) & 1) + 2 * +hasMoved];
  const figure = letter ? `\x1b[38;5;${PIECE_COLORS[colorOf(letter)]}m${FIGURES[roleOf(letter)]}` : " ";
  return `\x1b[48;5;${background}m ${figure} \x1b[0m`;
}

export function drawBoard(game: Game, { side, isColored, marked }: BoardStyle): string {
  const pieces = piecesOf(game.fen());
  const squares = side === 0 ? SQUARES : SQUARES.toReversed();
  const cells = squares.map((square, place) =>
    isColored ? paint(square, place, pieces.get(square), marked) : ` ${pieces.get(square) ?? "."}`,
  );
  const lines = Array.from(
    { length: 8 },
    (_, row) => `${squares[8 * row][1]} ${cells.slice(8 * row, 8 * row + 8).join("")}`,
  );
  lines.push(
    `   ${squares
      .slice(0, 8)
      .map(([file]) => file)
      .join(isColored ? "  " : " ")}`,
  );
  if (game.result()) return lines.join("\n");
  const dice = diceOf(game.fen());
  return [
    ...lines,
    `${SIDE_NAMES[game.player()]} to move`,
    ...(dice ? [`Dice left: ${Array.from(dice).join(" ")}`] : []),
  ].join("\n");
}
