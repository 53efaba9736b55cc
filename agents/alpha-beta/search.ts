import { InputError } from "../../core/errors.js";
import { keyLoOf } from "../../core/game-state.js";
import { gainOf } from "../../core/material.js";
import { MAX_MOVES } from "../../core/move-list.js";
import { Position, takenRole } from "../../core/position.js";
import { inCheck, lacksMaterial } from "../../core/standard-moves.js";
import { ALL, BLACK, EMPTY, KING, moveFrom, PAWN, WHITE } from "../../core/types.js";
import type { Game } from "../../env/game/game.js";
import { winsAtLeast } from "./captures.js";
import { ENTRY_BYTES, HashTable, LOWER_BOUND, UPPER_BOUND } from "./hash-table.js";
import { MoveOrder, NULL_MOVE } from "./move-order.js";
import { INFINITE, LEAST_MATE, MATE, MAX_PLY } from "./scores.js";

// Alpha-beta search for standard chess: iterative deepening over a principal-variation search, with a quiescence search at
// its leaves. It is told the rules, and the usual piece values for ordering and skipping captures. All else is its evaluation's.
// A score is negated as `0 - score`, since `-score` can be -0, which would make V8 keep all scores as floats.

// The margins are small because these centipawns measure odds, and between weak players a pawn is worth only some 30.

/** Each move of the root is first searched this near its last score. */
const ASPIRATION_WINDOW = 12;
/** Reverse futility: up to this depth, a node whose evaluation beats beta by the margin for each ply is not searched. */
const REVERSE_FUTILITY_DEPTH = 7;
const REVERSE_FUTILITY_MARGIN = 30;
/** Null move: from this depth, a side that stays above beta even if it passes is not searched. The pass gets fewer plies. */
const NULL_MOVE_DEPTH = 2;
const NULL_MOVE_REDUCTION = 3;
const NULL_MOVE_DEPTH_PER_PLY = 3;
const NULL_MOVE_LEAD_PER_PLY = 90;
/** From this depth, a node with no move in the hash table gets one ply less. */
const UNKNOWN_NODE_DEPTH = 4;
/** Late move pruning: after this many moves and the square of the depth, quiet ones are skipped. */
const LATE_MOVES = 3;
/** Futility: up to this depth, quiet moves are skipped if the evaluation lies this far below alpha. */
const FUTILITY_DEPTH = 6;
const FUTILITY_BASE = 35;
const FUTILITY_MARGIN = 30;
/** Up to this depth, a move is skipped if it loses more pawns in an exchange than a share of the depth. */
const EXCHANGE_DEPTH = 7;
/** Late move reductions: the base, plus the product of the logarithms of the depth and of the move's number over the divisor. */
const REDUCTION_BASE = 0.8;
const REDUCTION_DIVISOR = 2.3;
/** So much history is worth one ply less of reduction. */
const HISTORY_PER_PLY = 6000;
/** What a cutoff adds to a move's history: for each ply of depth, and at most. */
const HISTORY_BONUS = 250;
const MOST_HISTORY_BONUS = 2000;
const NODES_BETWEEN_POLLS = 64;

/** At `depth * 64 + moves tried`. */
const REDUCTIONS = Uint8Array.from({ length: 64 * 64 }, (_, at) =>
  Math.floor(REDUCTION_BASE + (Math.log(at >> 6 || 1) * Math.log(at & 63 || 1)) / REDUCTION_DIVISOR),
);

/** The keys of so many positions before the root are kept. The fifty-move rule lets no earlier one come back. */
const PAST = 101;
const NO_SCORE = -INFINITE;
/** The count stays a small integer. So many take about a quarter of an hour. */
export const MOST_NODES = 1e9;

// All searches share these, since V8 reaches a constant array in a third of the instructions that a field takes.
/** Two words for each position: those before the root, and from `PAST` on those of each ply. */
const keys = new Int32Array(2 * (PAST + MAX_PLY + 1));
// By ply: the half-move clock, how far back a repetition may lie, whether the mover is in check, and the evaluation.
const clocks = new Int32Array(MAX_PLY + 1);
const reaches = new Int32Array(MAX_PLY + 1);
const checks = new Uint8Array(MAX_PLY + 1);
const evaluations = new Int32Array(MAX_PLY + 1);
/** For each ply, the best line from there on, which ends at `NULL_MOVE`. */
const bestLines = new Uint16Array((MAX_PLY + 2) * (MAX_PLY + 2));
let isSearching = false;

/** What the search knows of chess beyond the rules. It follows the search's line, so that it can work move by move. */
export interface StaticEvaluation {
  /** Whether it can judge a position after a null move, which no game could reach. */
  readonly takesNullMoves: boolean;
  /** A search begins from this game, which is at ply 0. */
  begin(game: Game): void;
  /** The position at this ply is about to be left by a move, or by `NULL_MOVE`. */
  note(position: Position, move: number, ply: number): void;
  /** A whole number of centipawns for the side to move, within `MOST_CENTIPAWNS`. */
  score(position: Position, ply: number): number;
}

export interface SearchLimits {
  /** The search stops after this many nodes. A node is any position that it visits. */
  nodes?: number;
  /** No further depth is begun after this many nodes. */
  softNodes?: number;
  depth?: number;
  shouldStop?: () => boolean;
  /** The moves to choose from. Default: all. */
  moves?: readonly number[];
  /** How many of the best moves need their own scores. Default 1. With more, only whole depths count, and the first always ends. */
  lineCount?: number;
  /** Whether it uses what its last searches found, which is stronger, but makes its result depend on them. */
  remembers?: boolean;
  /** The size of the hash table. Default: enough for the nodes, up to 16. */
  megabytes?: number;
  /** With `false`, it gives exactly what minimax does at that depth. */
  prunes?: boolean;
  /** Hears of the best lines and the nodes so far, after each depth and when the search stops. */
  onLines?: (result: SearchOutcome) => void;
}

export interface RootLine {
  /** The root's move, and the best play after it as far as that is known. */
  moves: number[];
  score: number;
}

export interface SearchOutcome {
  /** Best first. */
  lines: RootLine[];
  depth: number;
  nodes: number;
}

function hasPieces(position: Position): boolean {
  const us = position.turn;
  const lo = position.lo(us, ALL) ^ position.lo(us, PAWN) ^ position.lo(us, KING);
  return (lo | (position.hi(us, ALL) ^ position.hi(us, PAWN) ^ position.hi(us, KING))) !== 0;
}

export class AlphaBeta {
  private readonly position = new Position();
  private readonly table = new HashTable();
  private readonly order = new MoveOrder();
  private nodes = 0;
  private nextPoll = 0;
  private mostNodes = 0;
  private shouldStop: SearchLimits["shouldStop"];
  private prunes = true;
  private scoresEveryMove = false;
  private mayStop = false;
  private isStopped = false;

  constructor(private readonly evaluation: StaticEvaluation) {}

  /** Drops all that earlier searches found. */
  forget(): void {
    this.table.clear();
    this.order.clear();
  }

  /** For a game of standard chess that goes on. Without `remembers`, the same game and nodes always give the same result. */
  search(game: Game, limits: SearchLimits): SearchOutcome {
    if (isSearching)
      throw new InputError("An alpha-beta search can't be started from inside another, as from a network's hook");
    isSearching = true;
    try {
      return this.deepen(game, limits);
    } finally {
      isSearching = false;
    }
  }

  private deepen(game: Game, limits: SearchLimits): SearchOutcome {
    const { softNodes = Infinity, depth: lastDepth = Infinity, onLines } = limits;
    const lines = this.begin(game, limits);
    const count = Math.min(limits.lineCount ?? 1, lines.length);
    let outcome: SearchOutcome = { lines: [], depth: 0, nodes: 0 };
    for (let depth = 1; depth <= Math.min(lastDepth, MAX_PLY / 2); depth++) {
      const searched = this.searchRoot(lines, count, depth);
      const isNews = !this.isStopped || (count === 1 && searched > 0);
      outcome = { ...(isNews ? { lines: lines.slice(0, count), depth } : outcome), nodes: this.nodes };
      onLines?.(outcome);
      // Pruning may hide a shorter mate, so the search goes on well beyond the length of the one that it has.
      const areAllMates = outcome.lines.every(({ score }) => 2 * (MATE - Math.abs(score)) <= depth + 1);
      if (this.isStopped || this.nodes >= softNodes || areAllMates) break;
    }
    return outcome;
  }

  /** Sets the root up, and gives its moves in their first order. */
  private begin(game: Game, limits: SearchLimits): RootLine[] {
    const { nodes = Infinity, softNodes = Infinity, megabytes, moves } = limits;
    const { position: start, repetitions } = game.play.state;
    const position = this.position.copyFrom(start);
    this.mostNodes = Math.min(nodes, MOST_NODES) | 0;
    this.shouldStop = limits.shouldStop;
    this.prunes = limits.prunes ?? true;
    this.scoresEveryMove = (limits.lineCount ?? 1) > 1;
    this.nodes = this.nextPoll = 0;
    this.mayStop = this.isStopped = false;
    const wanted = Math.max(1 << 12, Math.min(1 << 20, 8 * nodes, 64 * softNodes));
    this.table.resize(megabytes === undefined ? wanted : (megabytes * 2 ** 20) / ENTRY_BYTES);
    if (!limits.remembers) this.forget();

    // The log's last key is the root's own.
    const past = Math.min(PAST, (repetitions.end - repetitions.start) / 2 - 1);
    keys.set(repetitions.keys.subarray(repetitions.end - 2 * (past + 1), repetitions.end), 2 * (PAST - past));
    reaches[0] = past;
    clocks[0] = position.clock;
    checks[0] = +inCheck(position, position.turn);
    this.evaluation.begin(game);
    evaluations[0] = checks[0] ? NO_SCORE : this.evaluation.score(position, 0);

    const entry = this.table.find(keys[2 * PAST], position.hashHi);
    const end = this.order.listAll(position, 0, entry < 0 ? NULL_MOVE : this.table.moveAt(entry));
    const lines: RootLine[] = [];
    for (let at = 0; at < end; at++) {
      const move = this.order.pick(position, at, end);
      if (!moves || moves.includes(move)) lines.push({ moves: [move], score: NO_SCORE });
    }
    return lines;
  }

  /** Searches the root's moves to a depth, and keeps the best `count` in front, in order. Returns how many it finished. */
  private searchRoot(lines: RootLine[], count: number, depth: number): number {
    for (let nth = 0; nth < lines.length; nth++) {
      const move = lines[nth].moves[0];
      const floor = nth < count ? -INFINITE : lines[count - 1].score;
      const isQuiet = gainOf(this.position, move) === 0;
      const undo = this.enter(move, 0);
      const score =
        nth < count
          ? this.scoreNear(lines[nth].score, depth - 1)
          : this.searchLater(depth - 1, floor, INFINITE, 1, isQuiet ? this.reductionOf(depth, nth - count) - 1 : 0);
      this.leave(move, undo);
      if (this.isStopped) return nth;
      this.mayStop ||= count === 1;
      if (score <= floor) continue;
      const moves = [move];
      for (let at = MAX_PLY + 2; bestLines[at] !== NULL_MOVE; at++) moves.push(bestLines[at]);
      let place = nth;
      for (; place > 0 && (place > count || lines[place - 1].score < score); place--) lines[place] = lines[place - 1];
      lines[place] = { moves, score };
    }
    this.mayStop = true;
    return lines.length;
  }

  /** The exact score of the root's move that has just been made. A narrow window around a `guess` is quicker, and widens if it fails. */
  private scoreNear(guess: number, depth: number): number {
    let width = depth < 3 || !this.prunes ? 2 * INFINITE : ASPIRATION_WINDOW;
    for (;;) {
      const alpha = Math.max(-INFINITE, guess - width);
      const beta = Math.min(INFINITE, guess + width);
      guess = 0 - this.searchNode(depth, 0 - beta, 0 - alpha, 1);
      if (this.isStopped || (guess > alpha && guess < beta)) return guess;
      width *= 3;
    }
  }

  private reductionOf(depth: number, tried: number): number {
    return this.prunes && depth >= 3 && tried > 1 ? REDUCTIONS[(Math.min(63, depth) << 6) | Math.min(63, tried)] : 0;
  }

  /**
   * The score of a move that has just been made, and that is not its node's first. It is expected to fail, which a null window
   * and a reduced depth show soonest. Only if it does not is it searched in full.
   */
  private searchLater(depth: number, alpha: number, beta: number, ply: number, reduction: number): number {
    const reduced = reduction > 0 ? Math.max(1, depth - reduction) : depth;
    let score = 0 - this.searchNode(reduced, -1 - alpha, 0 - alpha, ply);
    if (score > alpha && reduced < depth) score = 0 - this.searchNode(depth, -1 - alpha, 0 - alpha, ply);
    if (score > alpha && score < beta) score = 0 - this.searchNode(depth, 0 - beta, 0 - alpha, ply);
    return score;
  }

  /** The score is exact between alpha and beta, and a bound outside them. After a stop it means nothing. */
  private searchNode(depth: number, alpha: number, beta: number, ply: number): number {
    const { position, table, order, prunes } = this;
    const isInCheck = checks[ply] === 1;
    if (isInCheck && prunes) depth = Math.max(1, depth + 1);
    bestLines[ply * (MAX_PLY + 2)] = NULL_MOVE;
    if (depth <= 0 || ply >= MAX_PLY) return this.quiesce(alpha, beta, ply);
    if (this.countNode() || this.isDrawn(ply)) return 0;
    // No score from here can beat a mate that is nearer.
    if (MATE - ply - 1 <= alpha) return alpha;

    const isNullWindow = beta - alpha === 1;
    const keyLo = keys[2 * (PAST + ply)];
    const entry = table.find(keyLo, position.hashHi);
    const hashMove = entry < 0 ? NULL_MOVE : table.moveAt(entry);
    if (entry >= 0 && isNullWindow && table.depthAt(entry) >= depth && this.settles(entry, ply, beta))
      return table.scoreAt(entry, ply);

    const evaluation = (evaluations[ply] = isInCheck ? NO_SCORE : this.evaluate(entry, ply));
    const isImproving = !isInCheck && ply >= 2 && evaluation > evaluations[ply - 2];
    if (prunes && isNullWindow && !isInCheck && Math.abs(beta) < LEAST_MATE) {
      const estimate = this.refine(evaluation, entry, ply);
      if (depth <= REVERSE_FUTILITY_DEPTH && estimate - REVERSE_FUTILITY_MARGIN * (depth - +isImproving) >= beta)
        return estimate;
      if (depth >= NULL_MOVE_DEPTH && estimate >= beta && this.holdsAfterPass(depth, beta, ply, estimate - beta))
        return beta;
    }
    if (prunes && depth >= UNKNOWN_NODE_DEPTH && hashMove === NULL_MOVE) depth--;

    const first = ply * MAX_MOVES;
    const end = order.listAll(position, ply, hashMove);
    if (end === first) return isInCheck ? ply - MATE : 0;
    const us = position.turn;
    let best = NO_SCORE;
    let bestMove = NULL_MOVE;
    for (let at = first; at < end; at++) {
      const move = order.pick(position, at, end);
      const tried = at - first;
      const isQuiet = gainOf(position, move) === 0;
      const isPromising = order.isPromising(at);
      if (prunes && !isPromising && best > -LEAST_MATE) {
        const isLate = tried >= (LATE_MOVES + depth * depth) >> +!isImproving;
        const isFutile =
          !isInCheck && depth <= FUTILITY_DEPTH && evaluation + FUTILITY_BASE + FUTILITY_MARGIN * depth <= alpha;
        // A safe check may be mate, so it is always tried. Only captures that lose material come after the other quiet moves,
        // so those are skipped with them.
        if (isQuiet && (isLate || isFutile) && order.isOrdinary(at)) break;
        if (depth <= EXCHANGE_DEPTH && !winsAtLeast(position, move, isQuiet ? 0 - (depth >> 1) : 1 - depth)) continue;
      }

      const undo = this.enter(move, ply);
      let reduction = isQuiet || !isPromising ? this.reductionOf(depth, tried) : 0;
      if (reduction > 0)
        reduction +=
          +!isImproving -
          +!isNullWindow -
          +isPromising -
          checks[ply + 1] -
          ((order.historyOf(us, move) / HISTORY_PER_PLY) | 0);
      const score =
        tried === 0
          ? 0 - this.searchNode(depth - 1, 0 - beta, 0 - alpha, ply + 1)
          : this.searchLater(depth - 1, alpha, beta, ply + 1, reduction);
      this.leave(move, undo);
      if (this.isStopped) return 0;

      best = Math.max(best, score);
      if (score <= alpha) continue;
      alpha = score;
      bestMove = move;
      if (!isNullWindow) this.extendLine(move, ply);
      if (score < beta) continue;
      if (isQuiet) order.noteCutoff(position, ply, at, Math.min(MOST_HISTORY_BONUS, HISTORY_BONUS * depth));
      break;
    }
    const bound = best >= beta ? LOWER_BOUND : bestMove === NULL_MOVE ? UPPER_BOUND : LOWER_BOUND | UPPER_BOUND;
    table.store(keyLo, position.hashHi, bestMove || hashMove, depth, bound, best, evaluation, ply);
    return best;
  }

  /** Follows captures and promotions until the position is quiet. The mover may stand on the evaluation, unless in check. */
  private quiesce(alpha: number, beta: number, ply: number): number {
    const { position, table, order } = this;
    if (this.countNode() || this.isDrawn(ply)) return 0;
    if (ply >= MAX_PLY) return this.evaluation.score(position, ply);
    const keyLo = keys[2 * (PAST + ply)];
    const entry = table.find(keyLo, position.hashHi);
    if (entry >= 0 && beta - alpha === 1 && this.settles(entry, ply, beta)) return table.scoreAt(entry, ply);

    const isInCheck = checks[ply] === 1;
    if (!isInCheck && this.isStalemate(ply)) return 0;
    const evaluation = isInCheck ? NO_SCORE : this.evaluate(entry, ply);
    let best = isInCheck ? ply - MATE : evaluation;
    let bestMove = NULL_MOVE;
    if (best >= beta) return best;
    alpha = Math.max(alpha, best);
    const end = isInCheck ? order.listAll(position, ply, NULL_MOVE) : order.listCaptures(position, ply);
    for (let at = ply * MAX_MOVES; at < end && best < beta; at++) {
      const move = order.pick(position, at, end);
      if (this.prunes && best > -LEAST_MATE) {
        // One way out of check that is not mate is enough, beside the good captures.
        if (isInCheck && !order.isPromising(at)) break;
        if (!isInCheck && !winsAtLeast(position, move, 0)) continue;
      }
      const undo = this.enter(move, ply);
      const isLegal = isInCheck || !inCheck(position, position.turn ^ 1);
      const score = isLegal ? 0 - this.quiesce(0 - beta, 0 - alpha, ply + 1) : NO_SCORE;
      this.leave(move, undo);
      if (this.isStopped) return 0;
      best = Math.max(best, score);
      if (score <= alpha) continue;
      alpha = score;
      bestMove = move;
    }
    if (entry < 0)
      table.store(keyLo, position.hashHi, bestMove, 0, best >= beta ? LOWER_BOUND : UPPER_BOUND, best, evaluation, ply);
    return best;
  }

  /** Listing a leaf's moves is costly, so it is done only where stalemate is likely, or where the score must be exact. */
  private isStalemate(ply: number): boolean {
    if (this.prunes && hasPieces(this.position) && !(ply === 1 && this.scoresEveryMove)) return false;
    return !this.order.hasLegalMove(this.position);
  }

  /** Whether the mover stays at beta even after passing. With pawns alone a pass may be better than any move, so it is not tried. */
  private holdsAfterPass(depth: number, beta: number, ply: number, lead: number): boolean {
    const { position } = this;
    const followsPass = reaches[ply] === 0 && clocks[ply] > 0;
    if (!this.evaluation.takesNullMoves || followsPass || !hasPieces(position)) return false;
    const reduction =
      NULL_MOVE_REDUCTION + ((depth / NULL_MOVE_DEPTH_PER_PLY) | 0) + Math.min(3, (lead / NULL_MOVE_LEAD_PER_PLY) | 0);
    const { rights } = position;
    this.evaluation.note(position, NULL_MOVE, ply);
    this.handOver(ply + 1, clocks[ply] + 1, 0);
    const score = 0 - this.searchNode(depth - 1 - reduction, 0 - beta, 1 - beta, ply + 1);
    position.turn ^= 1;
    position.rights = rights;
    return score >= beta;
  }

  private evaluate(entry: number, ply: number): number {
    return entry >= 0 && this.prunes ? this.table.evaluationAt(entry) : this.evaluation.score(this.position, ply);
  }

  /** Whether an entry's score decides a null window that ends at beta. */
  private settles(entry: number, ply: number, beta: number): boolean {
    const needed = this.table.scoreAt(entry, ply) >= beta ? LOWER_BOUND : UPPER_BOUND;
    // The table does not know the clock, which is about to matter.
    return this.prunes && (this.table.boundAt(entry) & needed) !== 0 && clocks[ply] < 90;
  }

  /** An earlier search's score in place of the evaluation, where its bound shows that to be nearer the truth. */
  private refine(evaluation: number, entry: number, ply: number): number {
    if (entry < 0 || !this.settles(entry, ply, evaluation)) return evaluation;
    const score = this.table.scoreAt(entry, ply);
    return Math.abs(score) < LEAST_MATE ? score : evaluation;
  }

  private enter(move: number, ply: number): number {
    const { position } = this;
    const isPawnMove = position.roleAt(moveFrom(move)) === PAWN;
    this.evaluation.note(position, move, ply);
    const undo = position.make(move);
    if (isPawnMove || takenRole(undo) !== EMPTY) this.handOver(ply + 1, 0, 0);
    else this.handOver(ply + 1, clocks[ply] + 1, reaches[ply] + 1);
    return undo;
  }

  /** Gives the move to the other side, whose position is that of this ply. */
  private handOver(ply: number, clock: number, reach: number): void {
    const { position } = this;
    position.switchTurn();
    clocks[ply] = clock;
    reaches[ply] = reach;
    keys[2 * (PAST + ply)] = keyLoOf(position, false);
    keys[2 * (PAST + ply) + 1] = position.hashHi;
    checks[ply] = +inCheck(position, position.turn);
  }

  private leave(move: number, undo: number): void {
    this.position.turn ^= 1;
    this.position.unmake(move, undo);
  }

  /** A position that comes back within the search is a draw at once, since either side could go on repeating it. */
  private isDrawn(ply: number): boolean {
    const { position } = this;
    const clock = clocks[ply];
    if (clock === 0) return (position.lo(WHITE, PAWN) | position.hi(BLACK, PAWN)) === 0 && lacksMaterial(position);
    // Mate comes before the fifty-move rule.
    if (clock >= 100) return checks[ply] === 0 || this.order.hasLegalMove(position);
    const at = 2 * (PAST + ply);
    for (let back = 4, repeats = 0; back <= reaches[ply]; back += 2)
      if (
        keys[at - 2 * back] === keys[at] &&
        keys[at - 2 * back + 1] === keys[at + 1] &&
        (back < ply || ++repeats === 2)
      )
        return true;
    return false;
  }

  /** Returns whether the search must stop. */
  private countNode(): boolean {
    if (this.nodes >= this.nextPoll) this.poll();
    if (!this.isStopped) this.nodes++;
    return this.isStopped;
  }

  private poll(): void {
    this.isStopped ||= this.mayStop && (this.nodes >= this.mostNodes || (this.shouldStop?.() ?? false));
    this.nextPoll = this.nodes + Math.max(0, Math.min(this.mostNodes - this.nodes, NODES_BETWEEN_POLLS));
  }

  private extendLine(move: number, ply: number): void {
    let to = ply * (MAX_PLY + 2);
    let from = to + MAX_PLY + 2;
    for (bestLines[to] = move; bestLines[to] !== NULL_MOVE;) bestLines[++to] = bestLines[from++];
  }
}
