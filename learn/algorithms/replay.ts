// The loop of the algorithms whose actors play games, and whose learner trains on the newest of their positions.
import type { Random } from "../../core/random.js";
import { whiteScore } from "../../formats/record.js";
import { untilAborted } from "../../platform/abort.js";
import { MetricAccumulator } from "../network/metrics.js";
import type { Iteration, Run } from "./algorithm.js";
import { countMoves, noteEnding, takeEndings } from "./endings.js";
import { type CheckedGame, countTargets, type JobKind, JobSupply } from "./job-supply.js";
import { withExplainedVariance } from "./loss.js";
import type { ReplayConfig } from "./options.js";
import { stepTowards, type Targets } from "./supervised.js";

/** The newest examples, whatever an algorithm takes those to be. */
export class ReplayStore<Example> {
  /** Oldest first. The places before `oldest` are empty. */
  private examples: (Example | undefined)[] = [];
  private oldest = 0;

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.examples.length - this.oldest;
  }

  /** Keeps at most `window` older examples beside these. The oldest are also dropped for as long as `isLost` holds for them. */
  add(fresh: readonly Example[], isLost?: (example: Example) => boolean, window = Infinity): void {
    const { examples } = this;
    const most = Math.min(this.capacity, fresh.length + window);
    for (const example of fresh) examples.push(example);
    while (this.size > most || (this.size > 0 && isLost?.(examples[this.oldest] as Example)))
      examples[this.oldest++] = undefined;
    if (this.oldest <= this.size) return;
    this.examples = examples.slice(this.oldest);
    this.oldest = 0;
  }

  /** Draws evenly, with replacement. */
  draw(count: number, random: Random): Example[] {
    const { size } = this;
    const last = this.examples.length - 1;
    return Array.from({ length: count }, () => this.examples[last - random.below(size)] as Example);
  }
}

/** What an algorithm brings to the loop. */
export interface Replay<G extends CheckedGame, Example> extends JobKind<G> {
  /** Makes the examples of one job's games. */
  examplesOf: (games: G[]) => Example[];
  /** Whether an example's position is no longer kept. */
  isLost?: (example: Example) => boolean;
  targetsOf: (examples: Example[]) => Targets;
  /** Changes or adds to an iteration's metrics. */
  report?: (metrics: MetricAccumulator, games: G[]) => void;
}

/** Each iteration takes one job's games, and then trains on `epochs` times as many positions as they brought. */
export async function startReplayLoop<G extends CheckedGame, Example>(
  run: Run<ReplayConfig>,
  replay: Replay<G, Example>,
): Promise<AsyncGenerator<Iteration>> {
  const { epochs, batchSize, replaySize } = run.config;
  const store = new ReplayStore<Example>(replaySize);
  const add = (games: G[]): void => store.add(replay.examplesOf(games), replay.isLost, replay.window?.());
  const jobs = await JobSupply.open(run, replay, add);
  return (async function* (): AsyncGenerator<Iteration> {
    for (;;) {
      const began = performance.now();
      const games = await untilAborted(jobs.next(), run.interrupt.signal);
      if (!games) return;
      const fetched = performance.now();
      add(games);
      const sums = new MetricAccumulator();
      for (let left = epochs * countTargets(games); left > 0; left -= batchSize)
        sums.addAll((await stepTowards(run, store.draw(batchSize, run.random), replay.targetsOf)).sums);
      replay.report?.(sums, games);
      const lengths = games.map(({ record }) => countMoves(record.steps));
      games.forEach(({ record }, nth) => noteEnding(sums, record.reason, whiteScore(record) === 0.5, lengths[nth]));
      const endings = takeEndings(sums, run.config.variant);
      const metrics = {
        learningRate: run.learningRate(),
        ...withExplainedVariance(sums),
        ...endings,
        replaySize: store.size,
        waitSeconds: (fetched - began) / 1000,
        updateSeconds: (performance.now() - fetched) / 1000,
      };
      yield {
        steps: lengths.reduce((sum, moves) => sum + moves),
        games: games.length,
        metrics,
        isFollowed: jobs.hasMoreOut,
      };
    }
  })();
}
