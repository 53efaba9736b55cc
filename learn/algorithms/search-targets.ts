import type { Random } from "../../core/random.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import { ReplayBuffer } from "../../env/index.js";
import { gameBeforeMove, type GameLine, lineOf } from "../../formats/game-line.js";
import { type SearchedGame, type SearchTarget, spreadPolicies } from "../../formats/self-play-record.js";
import type { PositionHooks } from "../experiment/hooks.js";
import { withHooks } from "../network/passes.js";
import type { Targets } from "./supervised.js";

/** More than the moves of the longest game that a run can play. */
const LONGEST_GAME = 20_000;

interface Entry {
  id: number;
  target: SearchTarget;
  /** Only where hooks need its game. */
  line: GameLine | undefined;
}

const DROPPED: Entry = { id: -1, target: { move: 0, value: 0, outcome: 0, policy: [] }, line: undefined };

/** The newest searched positions: their games in a `ReplayBuffer`, and their targets beside it. */
export class SearchTargets {
  private readonly games: ReplayBuffer;
  /** Oldest first. Those before `oldest` have been dropped. */
  private entries: Entry[] = [];
  private oldest = 0;

  constructor(
    private readonly capacity: number,
    private readonly hooks: PositionHooks,
  ) {
    // Forced moves take room in the buffer and have no target.
    this.games = new ReplayBuffer({ capacity: Math.ceil(1.2 * capacity) + LONGEST_GAME, seed: 0 });
  }

  get size(): number {
    return this.entries.length - this.oldest;
  }

  add({ game, targets }: SearchedGame): void {
    const first = this.games.add(game);
    const line = (this.hooks.planes ?? this.hooks.targets) && lineOf(game);
    // A copy of a list has no spare room.
    for (const target of targets)
      this.entries.push({ id: first + target.move, target: { ...target, policy: target.policy.slice() }, line });
    while (this.size > this.capacity || this.entries[this.oldest]?.id < this.games.oldestId)
      this.entries[this.oldest++] = DROPPED;
    if (this.oldest > this.size) [this.entries, this.oldest] = [this.entries.slice(this.oldest), 0];
  }

  /** Evenly, with replacement. They are good until the next `add`. */
  draw(count: number, random: Random): Entry[] {
    return Array.from({ length: count }, () => this.entries[this.entries.length - 1 - random.below(this.size)]);
  }

  observe(drawn: Entry[], options: PlaneOptions): Targets {
    const positions = this.games.observe(
      drawn.map(({ id }) => id),
      { ...options, dtype: "uint8" },
    );
    const targets = drawn.map(({ target }) => target);
    return {
      positions: withHooks(positions, this.hooks, (row) =>
        gameBeforeMove(drawn[row].line as GameLine, targets[row].move),
      ),
      policies: spreadPolicies(targets, positions.legal, options.layout),
      values: Float64Array.from(targets, ({ value }) => value),
      draws: targets.map(({ outcome }) => +(outcome === 0)),
    };
  }
}
