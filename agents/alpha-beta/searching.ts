import * as v from "valibot";
import { wholeNumber } from "../../core/schema.js";
import type { Game } from "../../env/game/game.js";
import type { MoveComparison, MoveJudge } from "../afterstates/judge.js";
import { pliesAsScore, type Think } from "../thinking.js";
import { LEAST_MATE, MATE, worthOf } from "./scores.js";
import { type AlphaBeta, MOST_NODES, type SearchLimits } from "./search.js";

// The search as agents and judges use it: on games and actions, within a budget.

export const budgetKeys = { nodes: v.optional(wholeNumber(1, MOST_NODES)), time: v.optional(wholeNumber(1)) };

export interface SearchBudget {
  /** Standard chess: the nodes of alpha-beta search for each move. The same nodes give the same move. */
  nodes?: number;
  /** Standard chess: the milliseconds of such search for each move. */
  time?: number;
}

/** A search, with its budget for each position. */
export class Searching implements MoveJudge {
  private readonly nodes: number | undefined;

  constructor(
    private readonly search: AlphaBeta,
    private readonly budget: SearchBudget,
    defaultNodes: number,
  ) {
    this.nodes = budget.nodes ?? (budget.time === undefined ? defaultNodes : undefined);
  }

  /** A new game begins. */
  reset(): void {
    this.search.forget();
  }

  /** Under a budget in time, the search uses what it found at its earlier moves. */
  bestMove(game: Game): number {
    return this.search.search(game, { ...this.limits(), remembers: this.nodes === undefined }).lines[0].moves[0];
  }

  valuesOf(games: Game[]): number[][] {
    return games.map((game) => this.worthsIn(game));
  }

  /** The worth of each legal action, all searched to one depth. */
  worthsIn(game: Game): number[] {
    // A depth takes longer than all before it, and is of no use unless it is finished.
    const { lines } = this.search.search(game, {
      ...this.limits(),
      softNodes: this.nodes && this.nodes / 2,
      lineCount: Infinity,
    });
    const worths = new Map(lines.map(({ moves, score }) => [actionsOf(game, moves)[0], worthOf(score)]));
    return game.legalActions().map((action) => worths.get(action) as number);
  }

  /** Searching only two moves gets much deeper than `valuesOf`. The move that was played is searched as deep as the best. */
  compare(game: Game, played: number): MoveComparison {
    const move = game.play.codec.decode(played, game.player());
    const {
      lines: [first],
      depth,
    } = this.search.search(game, this.limits());
    const best = actionsOf(game, first.moves)[0];
    const [own] =
      best === played
        ? [first]
        : this.search.search(game, { ...this.limits(), moves: [move], depth, remembers: true }).lines;
    return { best, bestWorth: worthOf(first.score), worth: worthOf(own.score) };
  }

  readonly think: Think = (game, limits) => {
    const own = limits.keepsOwnBudget ? this.budget : {};
    const isLate = deadlineIn(own.time);
    const { codec } = game.play;
    this.search.search(game, {
      nodes: limits.nodes ?? own.nodes,
      // Checks are searched deeper and quiet moves less deep, so a mate is looked for well beyond its length.
      depth: limits.depth ?? (limits.mate && 4 * limits.mate + 2),
      shouldStop: () => limits.shouldStop() || (isLate?.() ?? false),
      moves: limits.actions.map((action) => codec.decode(action, game.player())),
      lineCount: limits.lineCount,
      megabytes: limits.megabytes,
      remembers: true,
      onLines({ lines, depth, nodes }) {
        lines.forEach(({ moves, score }, nth) => {
          const plies = Math.sign(score) * (MATE - Math.abs(score));
          const told = Math.abs(score) >= LEAST_MATE ? pliesAsScore(plies) : { centipawns: score };
          limits.report({ line: actionsOf(game, moves), depth, nodes, score: told, rank: nth + 1 });
        });
      },
    });
  };

  private limits(): SearchLimits {
    return { nodes: this.nodes, shouldStop: deadlineIn(this.budget.time) };
  }
}

function deadlineIn(milliseconds: number | undefined): (() => boolean) | undefined {
  if (milliseconds === undefined) return undefined;
  const end = performance.now() + milliseconds;
  return () => performance.now() >= end;
}

/** A line of moves from the game's position, as actions. */
export function actionsOf(game: Game, moves: readonly number[]): number[] {
  return moves.map((move, ply) => game.play.codec.encode(move, game.player() ^ (ply & 1)));
}
