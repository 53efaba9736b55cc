import type { GameState } from "../../core/game-state.js";
import { END_REASONS, type EndReason, MAX_TURNS } from "../../core/types.js";
import { CHANCE_SEAT } from "../game/seeded-game.js";

export interface Info {
  /** Why the game ended, once it has. */
  reason?: EndReason;
}

/** Who is still in the cycle, and what each is told. The maps are replaced and never edited, so a kept one stays true. */
export class Roster {
  agents: string[] = [];
  rewards: Record<string, number> = {};
  terminations: Record<string, boolean> = {};
  truncations: Record<string, boolean> = {};
  infos: Record<string, Info> = {};
  /** How many agents have left since the game ended. */
  departed = 0;

  constructor(private readonly names: readonly string[]) {}

  open(): void {
    this.departed = 0;
    this.agents = [...this.names];
    this.rewards = this.map(() => 0);
    this.terminations = this.map(() => false);
    this.truncations = this.map(() => false);
    this.infos = this.map(() => ({}));
  }

  /** The seat whose `step(null)` is due: first the player who did not act last, and chance at the end. */
  nextToLeave(lastActor: number): number {
    const place = Math.min(this.departed, this.names.length - 1);
    return place === CHANCE_SEAT ? CHANCE_SEAT : lastActor ^ 1 ^ place;
  }

  /** Shows a finished game, after `departed` agents have left it. */
  close(state: GameState, lastActor: number, departed: number): void {
    const leavers = [lastActor ^ 1, lastActor, CHANCE_SEAT].slice(0, departed);
    this.departed = departed;
    this.agents = this.names.filter((_, seat) => !leavers.includes(seat));
    this.rewards = this.map((seat) => (departed === 0 && seat !== CHANCE_SEAT ? state.reward(seat) : 0));
    this.terminations = this.map(() => state.end !== MAX_TURNS);
    this.truncations = this.map(() => state.end === MAX_TURNS);
    this.infos = this.map(() => ({ reason: END_REASONS[state.end - 1] }));
  }

  private map<T>(valueOf: (seat: number) => T): Record<string, T> {
    const map: Record<string, T> = {};
    for (const agent of this.agents) map[agent] = valueOf(this.names.indexOf(agent));
    return map;
  }
}
