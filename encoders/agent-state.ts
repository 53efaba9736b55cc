import * as v from "valibot";
import { formatDice } from "../core/dice.js";
import { InputError, within } from "../core/errors.js";
import { FenError, type FenField, formatPlacement, parseFen, targetNames } from "../core/fen.js";
import type { GameState } from "../core/game-state.js";
import { castlingRight, KINGSIDE, type Position, QUEENSIDE } from "../core/position.js";
import { check, matching, wholeNumber } from "../core/schema.js";
import { legalUciMoves, type Setup } from "../core/setup.js";
import {
  BLACK,
  COLOR_NAMES,
  type ColorName,
  EMPTY,
  pieceLetter,
  squareName,
  type Variant,
  WHITE,
} from "../core/types.js";

/** A position as JSON, for agents that don't read tensors. */
export interface AgentState {
  board: Record<string, string>;
  turn: ColorName;
  castling: Record<ColorName, { kingside: boolean; queenside: boolean }>;
  en_passant: string | null;
  halfmove_clock: number;
  fullmove_number: number;
  position_history: string[];
  /** These three are in Dice Chess only. */
  dice?: string[];
  en_passant_squares?: string[];
  legal_moves?: string[];
  /** Only in a match, while the opponent's offer stands. */
  draw_offered?: boolean;
}

export function formatAgentState(state: GameState, positionHistory: string[]): AgentState {
  const { position } = state;
  const board: Record<string, string> = {};
  position.squares.forEach((piece, square) => {
    if (piece !== EMPTY) board[squareName(square)] = pieceLetter(piece);
  });
  const rightsOf = (color: number): AgentState["castling"]["white"] => ({
    kingside: (position.rights & castlingRight(color, KINGSIDE)) !== 0,
    queenside: (position.rights & castlingRight(color, QUEENSIDE)) !== 0,
  });
  const targets = targetNames(position);
  const common: AgentState = {
    board,
    turn: COLOR_NAMES[position.turn],
    castling: { white: rightsOf(WHITE), black: rightsOf(BLACK) },
    en_passant: targets.find((name) => name.endsWith(position.turn === WHITE ? "6" : "3")) ?? null,
    halfmove_clock: position.clock,
    fullmove_number: position.fullmove,
    position_history: positionHistory,
  };
  if (!state.isDice) return common;
  const dice = formatDice(position.dice).split("");
  return { ...common, dice, en_passant_squares: targets, legal_moves: legalUciMoves(state) };
}

const MAX_HISTORY = 100_000;

const target = matching(/^[a-h][36]$/, "a square on rank 3 or 6");
const rights = v.object({ kingside: v.boolean(), queenside: v.boolean() });
const diceList = v.array(matching(/^[pnbrqk]$/i, "one of P, N, B, R, Q, K"));
const commonKeys = {
  board: v.record(matching(/^[a-h][1-8]$/, "a square from a1 to h8"), matching(/^[pnbrqk]$/i, "a piece letter")),
  turn: v.picklist(COLOR_NAMES),
  castling: v.object({ white: rights, black: rights }),
  en_passant: v.nullable(target),
  halfmove_clock: wholeNumber(0, 999_999_999),
  fullmove_number: wholeNumber(0, 999_999_999),
  position_history: v.pipe(v.array(v.string()), v.maxLength(MAX_HISTORY, `at most ${MAX_HISTORY} positions`)),
};
const stateSchema = v.object({
  ...commonKeys,
  dice: v.optional(v.pipe(diceList, v.maxLength(3, "at most three dice"))),
  en_passant_squares: v.optional(v.pipe(v.array(target), v.maxLength(16, "at most 16 squares"))),
  legal_moves: v.optional(v.array(v.string())),
});

const KEY_OF_FIELD: Partial<Record<FenField, keyof AgentState>> = { pieces: "board", colour: "turn", dice: "dice" };

function readPosition(state: AgentState, variant: Variant): Position {
  const { white, black } = state.castling;
  const castling = [white.kingside, white.queenside, black.kingside, black.queenside];
  const targets = [state.en_passant ?? "", ...(variant === "dice" ? (state.en_passant_squares ?? []) : [])];
  const fields = [
    formatPlacement((square) => state.board[squareName(square)] ?? "."),
    state.turn[0],
    castling.map((allowed, index) => (allowed ? "KQkq"[index] : "")).join("") || "-",
    targets.join("") || "-",
    state.halfmove_clock,
    state.fullmove_number,
    (state.dice ?? []).join("") || "-",
  ];
  try {
    return parseFen(fields.join(" "), variant);
  } catch (error) {
    if (!(error instanceof FenError)) throw error;
    throw new InputError(`Bad agent state: ${KEY_OF_FIELD[error.field] ?? error.field}: ${error.problem}`);
  }
}

export function parseAgentState(input: unknown, variant: Variant): Setup {
  const state = check(stateSchema, input, "agent state");
  const diceKey = (["dice", "en_passant_squares"] as const).find((key) => state[key] === undefined);
  if (variant === "dice" && diceKey) {
    throw new InputError(`Bad agent state: ${diceKey} is missing; Dice Chess needs it, and standard chess does not`);
  }
  const position = readPosition(state, variant);
  const earlier = state.position_history.map((fen, index) =>
    within(`Bad agent state: position_history[${index}]`, () => parseFen(fen, variant)),
  );
  // The previous turn was the other side's, so a last entry like this one is a server's echo of it.
  const last = earlier.at(-1);
  if (last?.turn === position.turn && last.hashLo === position.hashLo && last.hashHi === position.hashHi) earlier.pop();
  return { position, earlier, legalMoves: variant === "dice" ? state.legal_moves : undefined };
}
