import type { Position } from "../../core/position.js";
import type { Game } from "../../env/game/game.js";
import { centipawnsOf, MAX_PLY } from "./scores.js";
import type { StaticEvaluation } from "./search.js";

/** An evaluation for any function of whole games, with their history. It plays the search's line on a copy of the game. */
export class GameEvaluation implements StaticEvaluation {
  readonly takesNullMoves = false;
  private game!: Game;
  private readonly line = new Uint16Array(MAX_PLY + 1);
  /** How many plies the copy has played, and how many of those are still the line's. */
  private played = 0;
  private agreeing = 0;

  /** `valueOf` gives from -1 to 1 for the side to move, in a game that goes on. */
  constructor(private readonly valueOf: (game: Game) => number) {}

  begin(game: Game): void {
    this.game = game.withoutTurnLimit();
    this.played = this.agreeing = 0;
  }

  note(_: Position, move: number, ply: number): void {
    this.line[ply] = move;
    this.agreeing = Math.min(this.agreeing, ply);
  }

  score(_: Position, ply: number): number {
    const { game } = this;
    const { play } = game;
    for (; this.played > Math.min(ply, this.agreeing); this.played--) play.undo();
    for (; this.played < ply; this.played++) play.advance(play.codec.encode(this.line[this.played], game.player()));
    this.agreeing = ply;
    // The search has seen every other end for itself, so this one is a stalemate.
    if (game.result()) return 0;
    return centipawnsOf(2 * Math.atanh(Math.max(-1, Math.min(1, this.valueOf(game)))));
  }
}
