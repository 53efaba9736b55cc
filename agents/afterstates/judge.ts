import type { Position } from "../../core/position.js";
import type { TurnList } from "../../core/turns.js";
import type { Game } from "../../env/game/game.js";

/**
 * What a network says of afterstates. A value is from -1 to 1 for the side that is about to roll, given that its roll
 * does not take the king. That chance is known exactly, so no network need learn it.
 */
export interface Judge {
  /** A quick value for the end of each turn, by which most are spared a closer look. It is good until the next call. */
  guess?: (position: Position, turns: TurnList) => Float32Array;
  /** `forEach` plays each afterstate in turn, and shows it to `look`, which must not keep it. */
  values: (forEach: (look: (game: Game, position: Position) => void) => void) => Float32Array;
}
