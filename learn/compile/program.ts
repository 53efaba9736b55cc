import type { Value } from "../engine/tape.js";
import { type Flow, type Pass, sizeOf } from "./flow.js";

/** The flows that some outputs need, in an order in which they can run. */
export class Program {
  private readonly steps: { flow: Flow; inputs: number[] }[] = [];
  private readonly outputs: number[];

  constructor(outputs: Flow[]) {
    const places = new Map<Flow, number>();
    const placeOf = (flow: Flow): number => {
      if (!places.has(flow)) {
        const inputs = flow.inputs.map(placeOf);
        places.set(flow, this.steps.push({ flow, inputs }) - 1);
      }
      return places.get(flow) as number;
    };
    this.outputs = outputs.map(placeOf);
  }

  /** About how many numbers a pass keeps for one position. */
  get activations(): number {
    return this.steps.reduce((sum, { flow }) => sum + sizeOf(flow.shape), 0);
  }

  /** It yields wherever all parts must catch up. */
  *run(pass: Pass): Generator<void, Value[]> {
    const values: Value[] = [];
    for (const { flow, inputs } of this.steps) {
      values.push(flow.run(pass, ...inputs.map((place) => values[place])));
      if (flow.waits) yield;
    }
    return this.outputs.map((place) => values[place]);
  }

  /** For a batch that is not cut into parts. */
  runAlone(pass: Pass): Value[] {
    for (const running = this.run(pass); ;) {
      const { done, value } = running.next();
      if (done) return value;
    }
  }
}
