import type { Random } from "../../core/random.js";
import { Samples } from "./self-play-record.js";

/** The newest positions, up to a capacity, kept in the chunks that they came in. */
export class ReplayBuffer {
  private readonly chunks: Samples[] = [];
  private held = 0;

  constructor(private readonly capacity: number) {}

  get size(): number {
    return Math.min(this.held, this.capacity);
  }

  add(chunk: Samples): void {
    this.chunks.push(chunk);
    this.held += chunk.length;
    while (this.held - this.chunks[0].length >= this.capacity) this.held -= this.chunks.shift()?.length ?? 0;
  }

  /** Evenly, with replacement. */
  sample(count: number, random: Random): Samples {
    const rows = Array.from({ length: count }, () => this.held - 1 - random.below(this.size)).sort((a, b) => a - b);
    const batch = new Samples();
    let chunk = 0;
    let passed = 0;
    for (const row of rows) {
      while (row - passed >= this.chunks[chunk].length) passed += this.chunks[chunk++].length;
      batch.addFrom(this.chunks[chunk], row - passed);
    }
    return batch;
  }
}
