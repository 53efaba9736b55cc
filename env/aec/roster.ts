import type { GameState } from "../../core/game-state.js";
import { END_REASONS, type EndReason, MAX_TURNS, ONGOING } from "../../core/types.js";
import { CHANCE_SEAT } from "../game/seeded-game.js";
import { RewardLedger } from "./reward-ledger.js";

export interface Info {
  /** Why the game ended, once it has. */
  reason?: EndReason;
}

/** Who is still in the cycle, and what each is told. A map that changes is replaced, so a kept one stays true. */
export class Roster {
  agents: string[] = [];
  terminations: Record<string, boolean> = {};
  truncations: Record<string, boolean> = {};
  infos: Record<string, Info> = {};
  ledger = new RewardLedger({});
  /** How many agents have left since the game ended. */
  departed = 0;
  /** Whether the latest rewards can be other than zeros, as they can once a caller has had the map. */
  private mayHoldRewards = false;

  constructor(private readonly names: readonly string[]) {}

  get rewards(): Record<string, number> {
    this.mayHoldRewards = true;
    return this.ledger.latest;
  }

  /** Shows a game as it stands: going on, or finished with `departed` agents gone. */
  open(state: GameState, lastActor: number, departed: number): void {
    this.departed = 0;
    this.agents = [...this.names];
    this.ledger = new RewardLedger(this.showState(state));
    while (state.end !== ONGOING && this.departed < Math.min(departed, this.names.length)) this.leave(state, lastActor);
  }

  /** Takes over rewards that a caller may have added to. */
  adopt(ledger: RewardLedger): void {
    this.ledger = ledger.clone();
    this.mayHoldRewards = true;
  }

  noteAction(state: GameState, seat: number): void {
    const rewards = state.end !== ONGOING ? this.showState(state) : this.mayHoldRewards ? this.map(() => 0) : null;
    this.ledger.step(this.names[seat], rewards);
    this.mayHoldRewards = false;
  }

  /** The seat whose `step(null)` is due: first the player who did not act last, and chance at the end. */
  nextToLeave(lastActor: number): number {
    const place = Math.min(this.departed, this.names.length - 1);
    return place === CHANCE_SEAT ? CHANCE_SEAT : lastActor ^ 1 ^ place;
  }

  leave(state: GameState, lastActor: number): void {
    const leaver = this.names[this.nextToLeave(lastActor)];
    this.departed++;
    this.agents = this.agents.filter((agent) => agent !== leaver);
    this.showState(state);
    this.ledger.step(
      leaver,
      this.map(() => 0),
    );
  }

  /** Sets the flags and infos, and returns the rewards that the rules give. */
  private showState(state: GameState): Record<string, number> {
    const { end } = state;
    this.terminations = this.map(() => end !== ONGOING && end !== MAX_TURNS);
    this.truncations = this.map(() => end === MAX_TURNS);
    this.infos = this.map(() => (end === ONGOING ? {} : { reason: END_REASONS[end - 1] }));
    return this.map((seat) => (seat === CHANCE_SEAT ? 0 : state.reward(seat)));
  }

  private map<T>(valueOf: (seat: number) => T): Record<string, T> {
    const map: Record<string, T> = {};
    for (const agent of this.agents) map[agent] = valueOf(this.names.indexOf(agent));
    return map;
  }
}
