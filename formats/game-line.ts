// For those who keep positions compactly, and now and then need one as a whole `Game` again.
import { PACKED_SIZE, packPosition } from "../encoders/packed.js";
import { Game } from "../env/game/game.js";
import type { StoredGame } from "./played-game.js";

/** A game as its start and its actions, which are known to be legal and are in the default layout. */
export interface GameLine extends Pick<StoredGame, "variant" | "enPassant" | "start"> {
  actions: ArrayLike<number>;
}

export function lineOf(game: Game): GameLine {
  const { config, actions } = game.play;
  return {
    variant: config.variant,
    enPassant: config.enPassant,
    start: game.startFen(),
    actions: Uint16Array.from(actions),
  };
}

/** The game after so many moves, when the next is due. Rolls and passes don't count. */
export function gameBeforeMove({ variant, enPassant, start, actions }: GameLine, moves: number): Game {
  const game = Game.fromFen(start, { variant, enPassant, maxTurns: Infinity });
  const { play } = game;
  for (let at = 0; ; at++) {
    game.playOn();
    if (at === actions.length || (play.codec.isMove(actions[at]) && moves-- === 0)) return game;
    play.advance(actions[at]);
  }
}

/** The rolls, passes and moves by which a game came from an earlier copy of itself to a later one. */
export function actionsBetween(earlier: Game, later: Game): number[] {
  return later.play.actions.slice(earlier.play.actions.length);
}

/** Packs a game's positions after so many `plies` each, the latest first, from a row of `packed` on. Returns the next free row. */
export function packPlies({ play }: Game, plies: readonly number[], packed: Uint8Array, row: number): number {
  let ply = play.actions.length;
  let nth = 0;
  play.walkBack(ply - (plies.at(-1) ?? ply), (position, _move, _owed, repeated) => {
    if (--ply === plies[nth]) packPosition(packed, PACKED_SIZE * (row + nth++), position, repeated);
  });
  return row + nth;
}
