import { formatDice } from "../core/dice.js";
import { type GameState, NO_MOVE } from "../core/game-state.js";
import { EMPTY, moveFrom, moveTo, ROLE_LETTERS } from "../core/types.js";
import { statusLine } from "./board-text.js";
import { PIECE_SIZE, pieceSvg } from "./piece-art.js";

const MARGIN = 20;
const WIDTH = 8 * PIECE_SIZE + 2 * MARGIN;
const HEIGHT = WIDTH + 44;

/** Light and dark, plain and then as part of the last move. */
export const SQUARE_COLORS = ["#eee6d3", "#8fa58b", "#f2e58c", "#bfc362"] as const;

function label(x: number, y: number, text: string): string {
  return `<text x="${x}" y="${y}" font-size="11" text-anchor="middle" fill="#666">${text}</text>`;
}

function drawSquare({ position, lastMove }: GameState, square: number): string {
  const x = MARGIN + (square & 7) * PIECE_SIZE;
  const y = MARGIN + (7 - (square >> 3)) * PIECE_SIZE;
  const isDark = ((square ^ (square >> 3)) & 1) === 0;
  const moved = lastMove !== NO_MOVE && (square === moveFrom(lastMove) || square === moveTo(lastMove));
  const fill = SQUARE_COLORS[Number(isDark) + 2 * Number(moved)];
  const tile = `<rect${moved ? ' class="last-move"' : ""} x="${x}" y="${y}" width="${PIECE_SIZE}" height="${PIECE_SIZE}" fill="${fill}"/>`;
  const piece = position.squares[square];
  return piece === EMPTY ? tile : `${tile}<g class="piece" transform="translate(${x} ${y})">${pieceSvg(piece)}</g>`;
}

function drawDice({ position }: GameState): string[] {
  return Array.from(formatDice(position.dice), (letter, index) => {
    const face = pieceSvg((position.turn << 3) | ROLE_LETTERS.indexOf(letter));
    const cube = `<rect width="${PIECE_SIZE}" height="${PIECE_SIZE}" rx="8" fill="${SQUARE_COLORS[0]}" stroke="#888"/>`;
    return `<g class="die" transform="translate(${WIDTH - 136 + 40 * index} ${WIDTH}) scale(.8)">${cube}${face}</g>`;
  });
}

/** The board from White's side, with the last move marked and the dice left below it. */
export function renderSvg(state: GameState): string {
  const parts = [`<title>${statusLine(state)}</title>`, `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`];
  for (let square = 0; square < 64; square++) parts.push(drawSquare(state, square));
  for (let line = 0; line < 8; line++) {
    const middle = MARGIN + (line + 0.5) * PIECE_SIZE;
    parts.push(label(middle, WIDTH - 7, "abcdefgh"[line]), label(MARGIN / 2, middle + 4, String(8 - line)));
  }
  parts.push(`<text x="${MARGIN}" y="${WIDTH + 23}" font-size="15">${statusLine(state)}</text>`, ...drawDice(state));
  const size = `width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif">${parts.join("")}</svg>`;
}
