// Reading what a GUI sends.
import { InputError } from "../../core/errors.js";
import { START_FEN } from "../../core/fen.js";
import { Game } from "../../env/index.js";

const COMMANDS = ["uci", "isready", "setoption", "ucinewgame", "position", "go", "stop", "ponderhit", "quit"] as const;

/** As the protocol asks, unknown words before a command are passed over. */
export function readCommand(line: string): { name: (typeof COMMANDS)[number]; words: string[] } | undefined {
  const words = line.trim().split(/\s+/);
  for (const [index, word] of words.entries()) {
    const name = COMMANDS.find((known) => known === word);
    if (name) return { name, words: words.slice(index + 1) };
  }
  return undefined;
}

/** The words after `position`. It goes on past any draw that could be claimed, since the GUI is the judge. */
export function readPosition(words: string[]): Game {
  const movesAt = words.includes("moves") ? words.indexOf("moves") : words.length;
  if (words[0] !== "startpos" && words[0] !== "fen") throw new InputError("expected startpos or fen");
  const game = Game.fromFen(words[0] === "fen" ? words.slice(1, movesAt).join(" ") : START_FEN, {
    variant: "standard",
  });
  for (const move of words.slice(movesAt + 1)) {
    game.playOn();
    game.apply(game.stringToAction(move));
  }
  game.playOn();
  return game;
}

/** The legal ones among the moves of `searchmoves`, or else all legal actions. */
export function allowedActions(game: Game, searchMoves: string[]): number[] {
  const legal = game.legalActions();
  const named = searchMoves.map((move) => move.toLowerCase());
  const allowed = legal.filter((action) => named.includes(game.actionToString(action)));
  return allowed.length > 0 ? allowed : legal;
}

export interface SearchRequest {
  nodes?: number;
  depth?: number;
  mate?: number;
  /** The words after `searchmoves`, among which are the moves to choose from. */
  searchMoves: string[];
  /** Whether the answer must wait for `stop`. */
  isInfinite: boolean;
  /** Whether the GUI has left it to the engine how much to think. */
  keepsOwnBudget: boolean;
  /** In milliseconds: how long to think, and when to answer whatever the agent is doing. */
  aim: number;
  limit: number;
}

const MOVES_EXPECTED = 30;
/** For a `go` with no limit of any kind. */
const DEFAULT_MILLISECONDS = 1000;

/** The words after `go`. `overhead` is kept back from each time for the GUI's and the pipe's delays. */
export function readGo(words: string[], mover: number, overhead: number): SearchRequest {
  const numberAfter = (name: string): number | undefined => {
    const value = words.includes(name) ? Number.parseInt(words[words.indexOf(name) + 1]) : NaN;
    return Number.isNaN(value) ? undefined : value;
  };
  const [nodes, depth, mate] = ["nodes", "depth", "mate"]
    .map((name) => numberAfter(name))
    .map((count) => (count === undefined ? undefined : Math.max(1, count)));
  // Some GUIs send 0 for a clock that must last the whole game.
  const movesToGo = Math.max(0, numberAfter("movestogo") ?? 0) || MOVES_EXPECTED;
  const searchMoves = words.includes("searchmoves") ? words.slice(words.indexOf("searchmoves") + 1) : [];
  const [clock, increment = 0, moveTime] = [`${"wb"[mover]}time`, `${"wb"[mover]}inc`, "movetime"].map(numberAfter);
  const isInfinite = words.includes("infinite") || words.includes("ponder");
  const keepsOwnBudget = !isInfinite && (nodes ?? depth ?? mate ?? moveTime) === undefined;
  const request = { nodes, depth, mate, searchMoves, isInfinite, keepsOwnBudget };
  if (isInfinite) return { ...request, aim: Infinity, limit: Infinity };
  const limit = Math.max(1, Math.min((moveTime ?? Infinity) - overhead / 2, 0.6 * ((clock ?? Infinity) - overhead)));
  const share =
    clock === undefined
      ? keepsOwnBudget
        ? DEFAULT_MILLISECONDS
        : Infinity
      : clock / movesToGo + 0.75 * increment - overhead;
  return { ...request, aim: Math.max(1, Math.min(limit, moveTime ?? share)), limit };
}
