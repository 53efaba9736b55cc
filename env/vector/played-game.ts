import { parseFen } from "../../core/fen.js";
import { Random, type RandomState } from "../../core/random.js";
import { Game } from "../game/game.js";
import { LoggedGame } from "../game/logged-game.js";
import { SeededGame } from "../game/seeded-game.js";
import type { SteppingConfig } from "../options.js";

/** All that decides one game of a batch: its start, the dice as they stood before it, and the caller's actions. */
export interface PlayedGame {
  start: string;
  dice: RandomState;
  actions: number[];
}

/** One place in a batch. If the last step ended a game there, that is `final`, and `current` has no actions yet. */
export interface SavedSlot {
  current: PlayedGame;
  final: PlayedGame | null;
  /** The entry of `fens` that the next game starts from. */
  nextStart: number;
}

/** Plays an action as a batch does: one that is not legal loses the game. */
export function playOrForfeit(seeded: SeededGame, action: number): void {
  if (seeded.isLegal(action)) seeded.act(action);
  else seeded.forfeit();
}

/** The game before its first action, with a log, so that it can be handed out as a `Game`. */
export function beginLogged(config: SteppingConfig, { start, dice }: Omit<PlayedGame, "actions">): Replica {
  const play = new LoggedGame(config, { position: parseFen(start, config.variant) });
  // It needs no frames, since a `Game` finds its history in the log.
  const seeded = new SeededGame({ ...config, history: 0 }, play.state, Random.fromState(dice), play);
  seeded.begin();
  return { game: new Game(play), seeded, played: 0 };
}

export interface Replica {
  game: Game;
  seeded: SeededGame;
  /** How many of the caller's actions it has taken. */
  played: number;
}
