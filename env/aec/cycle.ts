import { freshSeed, Random, type RandomState, type Seed } from "../../core/random.js";
import type { Setup } from "../../core/setup.js";
import { NOBODY, ONGOING } from "../../core/types.js";
import { LoggedGame } from "../game/logged-game.js";
import { USUAL_START } from "../game/reset-options.js";
import { CHANCE_SEAT, SeededGame } from "../game/seeded-game.js";
import { CHANCE_AGENT, type EnvConfig } from "../options.js";
import { Roster } from "./roster.js";
import { ActionSpace } from "./spaces.js";

export interface Streams {
  dice: RandomState;
  actionSpaces: (RandomState | null)[];
}

/** All the state behind a `ChessEnv`: what a clone copies and a snapshot stores. It trusts its callers. */
export class Cycle {
  readonly names: readonly string[];
  readonly play: LoggedGame;
  readonly seeded: SeededGame;
  readonly roster: Roster;
  readonly actionSpaces: ActionSpace[];
  isOpen = false;
  /** The colour that acted last. */
  lastActor = 0;
  /** Rises with each step and reset, so that `agentIter` can tell that one came. */
  changes = 0;

  constructor(readonly config: EnvConfig) {
    const hasChanceAgent = config.variant === "dice" && config.chance === "explicit";
    this.names = [...config.playerNames, ...(hasChanceAgent ? [CHANCE_AGENT] : [])];
    this.play = new LoggedGame(config, USUAL_START);
    this.seeded = new SeededGame(config, this.play.state, new Random(0, "dice"), this.play);
    this.roster = new Roster(this.names);
    this.actionSpaces = this.names.map((_, seat) => new ActionSpace(`actions ${seat}`, seat === CHANCE_SEAT));
  }

  reset(setup: Setup, seed: Seed | undefined): void {
    if (seed !== undefined) for (const space of this.actionSpaces) space.seed(seed);
    if (seed !== undefined || !this.isOpen) this.seeded.dice = new Random(seed ?? freshSeed(), "dice");
    this.play.restart(setup);
    this.seeded.begin();
    const { loser, position } = this.play.state;
    this.open((loser === NOBODY ? position.turn : loser) ^ 1, 0);
  }

  /** Starts the cycle on the game that `play` now holds. */
  open(lastActor: number, departed: number): void {
    this.isOpen = true;
    this.lastActor = lastActor;
    this.changes++;
    this.roster.open(this.play.state, lastActor, departed);
  }

  selectedSeat(): number {
    return this.play.state.end === ONGOING ? this.seeded.seat() : this.roster.nextToLeave(this.lastActor);
  }

  /** Plays the selected agent's action. One that is not legal loses the game. */
  act(action: number, isLegal: boolean): void {
    const { state } = this.play;
    const seat = this.seeded.seat();
    this.lastActor = state.position.turn;
    if (isLegal) this.seeded.act(action);
    else this.seeded.forfeit();
    this.roster.noteAction(state, seat);
    this.changes++;
  }

  /** Lets the selected agent leave a finished game. */
  leave(): void {
    this.roster.leave(this.play.state, this.lastActor);
    this.changes++;
  }

  copyFrom(other: Cycle): void {
    this.play.copyFrom(other.play);
    if (other.seeded.frames) this.seeded.frames?.copyFrom(other.seeded.frames);
    this.loadStreams(other.saveStreams());
    this.open(other.lastActor, other.roster.departed);
    this.roster.adopt(other.roster.ledger);
  }

  saveStreams(): Streams {
    return {
      dice: this.seeded.dice.state(),
      actionSpaces: this.actionSpaces.map((space) => space.random?.state() ?? null),
    };
  }

  loadStreams({ dice, actionSpaces }: Streams): void {
    this.seeded.dice = Random.fromState(dice);
    this.actionSpaces.forEach((space, seat) => {
      const state = actionSpaces.at(seat);
      space.random = state ? Random.fromState(state) : null;
    });
  }
}
