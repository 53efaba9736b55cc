import { InputError } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import type { Setup } from "../../core/setup.js";
import { COLOR_NAMES, ONGOING, WHITE } from "../../core/types.js";
import { Game } from "../game/game.js";
import type { Decision } from "../game/json-reply.js";
import { LoggedGame } from "../game/logged-game.js";
import { USUAL_START } from "../game/reset-options.js";
import { SeededGame } from "../game/seeded-game.js";
import type { SteppingConfig } from "../options.js";
import type { ColorChoice } from "./options.js";

/** With one chance in twenty to get a move, a learner misses this many games in a row once in 10^22. */
const MAX_SKIPPED_GAMES = 1000;

/** One game after another between a learner and its opponent. */
export class Duel {
  readonly game: Game;
  readonly seeded: SeededGame;
  /** What the opponent has said since its last move. */
  readonly said: Decision[] = [];
  /** The learner's colour. */
  color = WHITE;
  /** How many actions the learner has taken in this game. */
  length = 0;
  hasResigned = false;
  private colors = new Random(0, "color");
  private skipped = 0;

  /** `index` is its place in a batch. */
  constructor(
    config: SteppingConfig,
    private readonly choice: ColorChoice,
    readonly index: number | null,
  ) {
    const play = new LoggedGame(config, USUAL_START);
    this.game = new Game(play);
    this.seeded = new SeededGame(config, play.state, new Random(0, "dice"), play);
  }

  /** The dice are then those of a `ChessEnv` with this seed. */
  seed(seed: Seed): void {
    this.seeded.dice = new Random(seed, "dice");
    this.colors = new Random(seed, "color");
  }

  /** `skips` says that the game before this one ended without a move of the learner's. */
  begin(setup: Setup, skips: boolean): void {
    this.skipped = skips ? this.skipped + 1 : 0;
    if (this.skipped === MAX_SKIPPED_GAMES) {
      throw new InputError(
        `${MAX_SKIPPED_GAMES} games in a row ended before the learner could move; check the start, color and maxTurns`,
      );
    }
    this.color = this.choice === "random" ? this.colors.below(2) : COLOR_NAMES.indexOf(this.choice);
    this.length = this.said.length = 0;
    this.hasResigned = false;
    this.game.play.restart(setup);
    this.seeded.begin();
  }

  playLearner(action: number, isLegal: boolean): void {
    this.length++;
    if (isLegal) this.seeded.act(action);
    else this.seeded.forfeit();
  }

  isOver(): boolean {
    return this.hasResigned || this.seeded.state.end !== ONGOING;
  }

  awaitsOpponent(): boolean {
    return !this.isOver() && this.seeded.state.position.turn !== this.color;
  }

  /** For the learner. */
  reward(): number {
    return this.hasResigned ? 1 : this.seeded.state.reward(this.color);
  }
}
