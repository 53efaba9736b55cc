import { type GameState, SAVED_FIELDS } from "../../core/game-state.js";
import { moveGain, PIECE_VALUES } from "../../core/material.js";
import type { Position } from "../../core/position.js";
import type { Random } from "../../core/random.js";
import { inCheck } from "../../core/standard-moves.js";
import { CHECKMATE, EMPTY, KING, moveFrom, ONGOING, PAWN, QUEEN, ROOK } from "../../core/types.js";
import { pliesAsScore, type Thought } from "../thinking.js";
import type { Budget } from "./budget.js";

const MATE = 100_000;
const MAX_PLY = 40;
/** Below this much material on the board, in hundredths of a pawn, kings come out. */
const ENDGAME = 2600;

/** 0 in a corner and 6 in the middle. */
function centrality(square: number): number {
  return Math.min(square & 7, 7 - (square & 7)) + Math.min(square >> 3, 7 - (square >> 3));
}

/** In hundredths of a pawn, for the mover. */
function evaluate(position: Position): number {
  let score = 0;
  let material = 0;
  for (let square = 0; square < 64; square++) {
    const piece = position.squares[square];
    const role = piece & 7;
    if (role === EMPTY || role === KING) continue;
    const advance = (piece < 8 ? square : square ^ 56) >> 3;
    const placing =
      role === PAWN
        ? advance * advance + 2 * centrality(square)
        : (role === ROOK || role === QUEEN ? 2 : 7) * centrality(square);
    material += 100 * PIECE_VALUES[role];
    score += (piece >> 3 === position.turn ? 1 : -1) * (100 * PIECE_VALUES[role] + placing);
  }
  const own = position.kingSquare(position.turn);
  const other = position.kingSquare(position.turn ^ 1);
  if (material > ENDGAME) return score - 8 * (centrality(own) - centrality(other));
  // The side that leads needs its king near to give mate.
  const distance = Math.abs((own & 7) - (other & 7)) + Math.abs((own >> 3) - (other >> 3));
  return (
    score + 10 * (centrality(own) - centrality(other)) - (Math.abs(score) > 300 ? Math.sign(score) * 6 * distance : 0)
  );
}

/** Captures and promotions first, the richest by the cheapest piece at their head. */
function orderedMoves(state: GameState, gainsOnly: boolean): number[] {
  const { moves, count } = state.legalMoves();
  const gaining: number[] = [];
  const quiet: number[] = [];
  for (let index = 0; index < count; index++) {
    const move = moves[index];
    const gain = moveGain(state.position, move);
    if (gain > 0) gaining.push(((8 * gain - state.position.roleAt(moveFrom(move))) << 16) | move);
    else if (!gainsOnly) quiet.push(move);
  }
  return gaining
    .sort((a, b) => b - a)
    .map((entry) => entry & 0xffff)
    .concat(quiet);
}

export interface Watcher {
  maxDepth: number;
  lineCount: number;
  isCandidate(move: number): boolean;
  /** Hears of the best lines after each depth, and of a better one found in a depth that was not finished. */
  onLine(moves: number[], depth: number, score: Thought["score"], rank: number): void;
}

function describeScore(score: number): Thought["score"] {
  const plies = MATE - Math.abs(score);
  return plies <= MAX_PLY ? pliesAsScore(Math.sign(score) * plies) : { centipawns: score };
}

/** Iterative deepening with a capture search at the leaves. The first ply is always finished, whatever the budget. */
export function searchStandardMove(state: GameState, budget: Budget, random: Random, watcher?: Watcher): number {
  /** For each ply, the best moves from there on. Only a watcher needs them. */
  const lines: number[][] = [];
  const stack: number[] = [];
  const { position } = state;

  const scoreOf = (move: number, depth: number, alpha: number, beta: number): number => {
    const at = (state.turns - rootTurn) * SAVED_FIELDS;
    state.save(stack, at);
    const undo = state.play(move);
    const score = -search(depth - 1, -beta, -alpha, state.turns - rootTurn);
    state.restore(stack, at, move, undo);
    return score;
  };

  const search = (depth: number, alpha: number, beta: number, ply: number): number => {
    if (watcher) lines[ply] = [];
    if (state.end === CHECKMATE) return ply - MATE;
    if (state.end !== ONGOING || state.repeats > 0) return 0;
    if (!budget.spend(1) || ply >= MAX_PLY) return evaluate(position);
    const mayStand = depth <= 0 && !inCheck(position, position.turn);
    if (mayStand) alpha = Math.max(alpha, evaluate(position));
    if (alpha >= beta) return alpha;
    for (const move of orderedMoves(state, mayStand)) {
      const score = scoreOf(move, depth, alpha, beta);
      if (watcher && score > alpha) lines[ply] = [move, ...lines[ply + 1]];
      alpha = Math.max(alpha, score);
      if (alpha >= beta || !budget.spend(0)) break;
    }
    return alpha;
  };

  const rootTurn = state.turns;
  const roots = orderedMoves(state, false).map((move) => ({
    move,
    order: moveGain(position, move) + random.fraction(),
  }));
  const moves = roots
    .sort((a, b) => b.order - a.order)
    .map(({ move }) => move)
    .filter((move) => watcher?.isCandidate(move) ?? true);
  for (let depth = 1, isOver = false; !isOver; depth++) {
    let areAllMates = true;
    for (let found = 0; found < (watcher?.lineCount ?? 1) && !isOver; found++) {
      let alpha = -2 * MATE;
      let best: number[] | undefined;
      for (const move of moves.slice(found)) {
        const score = scoreOf(move, depth, alpha, 2 * MATE);
        if ((isOver = depth > 1 && !budget.spend(0))) break;
        if (score <= alpha) continue;
        alpha = score;
        best = watcher && [move, ...lines[1]];
        moves.splice(found, 0, ...moves.splice(moves.indexOf(move), 1));
      }
      if (best) watcher?.onLine(best, depth, describeScore(alpha), found + 1);
      areAllMates &&= Math.abs(alpha) > MATE - MAX_PLY;
    }
    isOver ||= areAllMates || depth === Math.min(MAX_PLY - 1, watcher?.maxDepth ?? Infinity);
  }
  return moves[0];
}
