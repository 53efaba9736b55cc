import { formatFen, START_FEN } from "../../core/fen.js";
import type { GameState, Rules } from "../../core/game-state.js";
import type { Position } from "../../core/position.js";
import { legalUciMoves } from "../../core/setup.js";
import { boardRows, SIDE_NAMES, spellDice } from "../../encoders/board-text.js";
import type { ReadingOptions } from "./read-reply.js";

export interface PromptOptions extends ReadingOptions {
  isOpen: boolean;
  showValid: boolean;
  retries: number;
}

export function fromGame(text: string): string {
  return `[GAME] ${text}`;
}

/** Every line carries its writer's mark, so that none can pass for the game's. */
export function fromPlayer(player: number, text: string): string {
  // eslint-disable-next-line no-control-regex -- other languages' line splitters break at these too
  const lines = text.split(/\r\n|[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/);
  return lines.map((line) => `[Player ${player}] ${line}`).join("\n");
}

function describeRules({ variant, enPassant }: Rules): string[] {
  if (variant === "standard") return ["The usual rules apply, and checkmate wins. Draws by rule are automatic."];
  const takers = enPassant === "any" ? "" : ", by a pawn that has not moved in that turn";
  return [
    "Each turn three dice are rolled for you. Their faces are P (pawn), N (knight), B (bishop), R (rook), Q (queen) and K (king).",
    "Each die pays for one move by a piece of its kind, in any order, and one piece may move more than once. Castling costs a K and an R.",
    "There is no check: you win by capturing the king. Unless you capture it, you must play so as to use as many dice as possible.",
    `A pawn's double step may be taken en passant at any point of the next turn${takers}.`,
    "You give one move in each reply. Rolling and passing are done for you.",
  ];
}

export function introduction(
  player: number,
  rules: Rules,
  position: Position,
  { isOpen, pick, retries }: PromptOptions,
): string {
  const start = formatFen(position, "standard");
  const game = rules.variant === "dice" ? "Dice Chess" : "chess";
  const chances = retries === 0 ? "" : ` after ${retries} more ${retries === 1 ? "try" : "tries"}`;
  const lines = [
    `You are Player ${player}, playing ${SIDE_NAMES[player]} in a game of ${game}.`,
    ...describeRules(rules),
    ...(rules.maxTurns < Infinity ? [`The game is drawn after ${rules.maxTurns} turns, counting both players'.`] : []),
    "Write your move in square brackets, as the square it leaves and the square it reaches: [e2e4]. Add the piece to a promotion, as in [a7a8q], and castle by moving the king, as in [e1g1].",
    `The ${pick} bracketed move in your reply counts. A missing or illegal move loses the game${chances}.`,
    ...(isOpen
      ? [
          "The board is shown with rank 8 at the top and the a-file on the left. White's pieces are the capital letters.",
        ]
      : []),
  ];
  const intro = fromGame(lines.join("\n"));
  return start === START_FEN ? intro : `${intro}\n${fromGame(`The game began from the FEN ${start}.`)}`;
}

/** What the mover is shown before each reply. */
export function situation(state: GameState, { isOpen, showValid }: PromptOptions): string {
  const { position } = state;
  const lines = [
    `${SIDE_NAMES[position.turn]} to move.${state.isDice ? ` Dice left: ${spellDice(position.dice)}.` : ""}`,
  ];
  if (isOpen) lines.push(...boardRows(position));
  if (showValid)
    lines.push(
      `Valid moves: ${legalUciMoves(state)
        .map((move) => `[${move}]`)
        .join(", ")}`,
    );
  return fromGame(lines.join("\n"));
}

export function secondChance(problem: string): string {
  return fromGame(`That reply is invalid: ${problem}. Try again.`);
}

export function invalidReply(player: number, problem: string): string {
  return fromGame(`Player ${player}'s reply is invalid: ${problem}.`);
}

export function gameOver(outcome: string): string {
  return fromGame(`The game is over: ${outcome}.`);
}
