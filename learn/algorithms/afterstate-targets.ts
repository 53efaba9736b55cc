import type { Random } from "../../core/random.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { Game } from "../../env/index.js";
import type { TdGame } from "../../formats/td-record.js";
import type { PositionHooks } from "../experiment/hooks.js";
import { type Batch, withHooks } from "../network/passes.js";
import { Positions } from "../network/positions.js";
import { countTargets } from "./self-play-jobs.js";
import type { Targets } from "./supervised.js";

/** The afterstates of one job. A value is for the side that rolls next, from -1 to 1. */
interface Chunk {
  batch: Batch;
  values: number[];
  /** How many came before it, in the whole run. */
  first: number;
}

interface Entry {
  chunk: Chunk;
  row: number;
}

/** The newest afterstates, as observed, with their targets. */
export class AfterstateTargets {
  private readonly chunks: Chunk[] = [];
  private added = 0;

  constructor(
    private readonly capacity: number,
    private readonly observation: PlaneOptions,
    private readonly hooks: PositionHooks,
  ) {}

  get size(): number {
    return Math.min(this.capacity, this.added);
  }

  /** It takes the games back to their start. */
  add(played: TdGame[]): void {
    const { hooks, chunks } = this;
    const positions = new Positions(this.observation, countTargets(played));
    const [values, games]: [number[], Game[]] = [[], []];
    for (const { game, targets } of played) {
      const backToRoll = (): void => {
        do game.undo();
        while (!game.isChanceNode());
      };
      if (targets.length > 0 && game.result()?.reason === "king-capture") backToRoll();
      for (let turn = targets.length - 1; turn >= 0; turn--) {
        backToRoll();
        positions.addAfterstate(game);
        values.push(1 - 2 * targets[turn]);
        if (hooks.planes ?? hooks.targets) games.push(game.clone());
      }
    }
    chunks.push({ batch: withHooks(positions.view(), hooks, (row) => games[row]), values, first: this.added });
    this.added += values.length;
    while (chunks.length > 1 && chunks[1].first <= this.added - this.capacity) chunks.shift();
  }

  /** Evenly, with replacement. They are good until the next `add`. */
  draw(count: number, random: Random): Entry[] {
    const { chunks } = this;
    return Array.from({ length: count }, () => {
      const id = this.added - 1 - random.below(this.size);
      let [low, high] = [0, chunks.length - 1];
      while (low < high) {
        const middle = (low + high + 1) >> 1;
        if (chunks[middle].first <= id) low = middle;
        else high = middle - 1;
      }
      return { chunk: chunks[low], row: id - chunks[low].first };
    });
  }

  observe(drawn: Entry[]): Targets {
    const positions = new Positions(this.observation, drawn.length);
    for (const { chunk, row } of drawn) positions.addRow(chunk.batch, row);
    return {
      positions: positions.view(),
      policies: new Float32Array(0),
      values: Float64Array.from(drawn, ({ chunk, row }) => chunk.values[row]),
      draws: new Uint8Array(drawn.length),
    };
  }
}
