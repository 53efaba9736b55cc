import { InputError, quote, within } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import type { Variant } from "../../core/types.js";
import { Game } from "../../env/game/game.js";
import type { GameOptions } from "../../env/options.js";
import type { DataKind } from "../file-kind.js";
import { findColumns } from "./columns.js";
import { fenOfLine, hasDiceField, operationsOfLine } from "./epd.js";
import { readJsonLine } from "./position-of-line.js";
import { cellOf, type Column, type Row } from "./table.js";

// A task is a position with what is known about its answer. Here one is made from a line of a file, and checked against the rules.

/** A position to solve. All its moves are legal, and in UCI. It has `best` or `avoid`, or a `solution`, or `values`. */
export interface Task {
  fen: string;
  variant: Variant;
  id?: string;
  /** From EPD: the move must be one of `best`, and none of `avoid`. */
  best?: string[];
  avoid?: string[];
  /** From a Lichess puzzle: the solver's moves, with the opponent's replies between them. Any checkmate solves it too. */
  solution?: string[];
  rating?: number;
  themes?: string[];
  /** From a labelled file: the mover's expected score after each legal move. */
  values?: Record<string, number>;
}

/** Without a `variant`, a position with dice is of Dice Chess, and any other of standard chess. */
export type TaskRules = Pick<GameOptions, "variant" | "enPassant">;

function gameOf(fen: string, { variant = hasDiceField(fen) ? "dice" : "standard", enPassant }: TaskRules): Game {
  const game = Game.fromFen(fen, { variant, enPassant });
  if (game.isChanceNode()) throw new InputError("The position has no dice, and a task of Dice Chess must be rolled");
  if (game.result()) throw new InputError("The game is over in this position");
  return game;
}

function legalAction(game: Game, text: string, where: string): number {
  const action = within(where, () => game.stringToAction(text));
  if (!game.legalActions().includes(action)) throw new InputError(`${where}: ${quote(text)} is an illegal move`);
  return action;
}

export function taskOfEpd(line: string, rules: TaskRules): Task {
  // The dice stand between the four fields and the operations.
  const [, fields = "", dice = "", rest = ""] =
    /^((?:\S+\s+){4})([pnbrqkPNBRQK]{1,3})(\s+[a-z].*)$/s.exec(line.trim()) ?? [];
  const epd = dice ? fields + rest.trimStart() : line;
  const game = gameOf(`${fenOfLine(epd)} ${dice}`, rules);
  const operations = operationsOfLine(epd);
  const [best, avoid] = ["bm", "am"].map((name) => {
    const moves = operations
      .get(name)
      ?.map((text) => game.actionToString(legalAction(game, text.replace(/[!?]{1,2}$/, ""), name)));
    return moves?.length ? moves : undefined;
  });
  if (!best && !avoid) throw new InputError("The position has no answer: it needs the operation bm or am");
  const id = operations.get("id")?.at(0);
  return { fen: game.fen(), variant: game.variant, ...(id && { id }), ...(best && { best }), ...(avoid && { avoid }) };
}

export function isPuzzleTable({ headings }: Column): boolean {
  const has = (name: string): boolean => headings.some((heading) => heading.toLowerCase() === name);
  return has("fen") && has("moves") && (has("puzzleid") || has("rating"));
}

/** The table's position is the one before the opponent's move, which is the first of `Moves`. */
export function taskOfPuzzle(row: Row, { variant = "standard" }: TaskRules): Task {
  if (variant !== "standard")
    throw new InputError(`A Lichess puzzle is of standard chess: use ${optionName("variant", "standard")}`);
  const game = gameOf(row.text, { variant });
  const texts = cellOf(row, "moves")?.split(/\s+/) ?? [];
  if (texts.length < 2) throw new InputError("A puzzle's Moves must hold the opponent's move and then the solution");
  let fen = "";
  const solution = texts.map((text, nth) => {
    if (nth === 1) fen = game.fen();
    const action = within("Moves", () => game.stringToAction(text));
    const move = game.actionToString(action);
    within("Moves", () => game.apply(action));
    return move;
  });
  const [id, rating, themes] = ["puzzleid", "rating", "themes"].map((heading) => cellOf(row, heading));
  // Some spreadsheets write 1300 as 1.300, which must not pass for a rating of 1.3.
  if (rating !== undefined && !/^(\d{1,4}|\d{2,4}\.\d+)$/.test(rating))
    throw new InputError(`The Rating ${quote(rating)} is no rating`);
  return {
    fen,
    variant,
    ...(id && { id }),
    solution: solution.slice(1),
    ...(rating && { rating: Number(rating) }),
    ...(themes && { themes: themes.split(/[\s,]+/) }),
  };
}

/** What `label` writes in each line. A line without one is read as this version. */
export const LABELS_VERSION = 1;

export function taskOfJson(line: string, rules: TaskRules): Task {
  const { fen, values: given, version } = readJsonLine(line);
  if (typeof version === "number" && version > LABELS_VERSION)
    throw new InputError(`The line has labels of version ${version}, which a later release wrote`);
  const game = gameOf(fen, rules);
  if (typeof given !== "object" || given === null)
    throw new InputError("The line has no key values, with the value of each legal move");
  const moves = game.legalActions().map((action) => game.actionToString(action));
  // An object without a prototype is a plain hash table. For any other, V8 would make a hidden class for each list of moves.
  const values = Object.create(null) as Record<string, number>;
  for (const [text, value] of Object.entries(given) as [string, unknown][]) {
    // Arrow, and so Hugging Face's datasets, gives every line the keys of all, with null for those that it lacks.
    if (value === null) continue;
    if (typeof value !== "number" || !(value >= 0 && value <= 1))
      throw new InputError(`The value of ${quote(text)} must be a number from 0 to 1, and is ${quote(value)}`);
    values[moves.includes(text) ? text : game.actionToString(legalAction(game, text, "values"))] = value;
  }
  const missing = moves.find((move) => !(move in values));
  if (missing) throw new InputError(`The legal move ${missing} has no value`);
  return {
    fen: game.fen(),
    variant: game.variant,
    values: Object.setPrototypeOf(values, Object.prototype) as typeof values,
  };
}

/** Whether a file of positions has answers, as far as its beginning shows. */
export function holdsTasks(kind: DataKind, head: string): boolean {
  if (kind === "table") return findColumns(head).some(isPuzzleTable);
  return kind === "json" ? /"values"\s*:/.test(head) : kind === "fens" && /[\s;][ab]m\s/.test(head);
}
