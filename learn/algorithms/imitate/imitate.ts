// Imitation: the policy learns the moves that were played, and the value the games' outcomes.
import { InputError } from "../../../core/errors.js";
import { optionName } from "../../../core/option-names.js";
import type { MoveBatch, MoveStore } from "../../../formats/batches/move-store.js";
import { forEachRow } from "../../compile/policy.js";
import { type PositionHooks, withHooks } from "../../network/hooks.js";
import { MetricAccumulator } from "../../network/metrics.js";
import type { HeldOutScores, Iteration, Run, Trainer } from "../algorithm.js";
import { NO_TARGET, withExplainedVariance } from "../loss.js";
import { batchNeed } from "../memory.js";
import { stepTowards, SUPERVISED_STEP, type Targets } from "../supervised.js";
import { Examples } from "./examples.js";
import type { ImitateConfig } from "./options.js";

const POSITIONS_IN_ITERATION = 4096;
const HELD_OUT_AT_ONCE = 256;

/** Where the move that was played stands among all the batch's legal actions. */
function placeOfPlayed({ legal, actions }: MoveBatch, row: number): number {
  let at = legal.starts[row];
  while (legal.actions[at] !== actions[row]) at++;
  return at;
}

function read(
  { learner }: Run<ImitateConfig>,
  store: MoveStore,
  slots: number[],
  hooks: PositionHooks,
): MoveBatch<"uint8"> {
  return withHooks(store.read(slots, learner.network.signature.observation, "uint8"), hooks, (row) =>
    store.gameAt(slots[row]),
  );
}

function targetsOf(positions: MoveBatch<"uint8">): Targets {
  const policies = new Float32Array(positions.legal.actions.length);
  forEachRow(positions.legal, (row) => (policies[placeOfPlayed(positions, row)] = 1));
  return {
    positions,
    policies,
    values: Float64Array.from(positions.outcomes, (outcome, row) => (positions.hasOutcome[row] ? outcome : NO_TARGET)),
    draws: positions.outcomes.map((outcome) => +(outcome === 0)),
  };
}

async function* loop(run: Run<ImitateConfig>, examples: Examples): AsyncGenerator<Iteration> {
  const { planes, targets } = run.hooks;
  const keepsGames = Boolean(planes ?? targets);
  const fresh = (): { steps: number; games: number; metrics: MetricAccumulator } => ({
    steps: 0,
    games: 0,
    metrics: new MetricAccumulator(),
  });
  let done = fresh();
  const report = (): Iteration => ({
    ...done,
    metrics: { learningRate: run.learningRate(), ...withExplainedVariance(done.metrics) },
  });
  if (run.isAtGoal()) return;
  for await (const { store, slots } of examples.draws({ ...run.config, keepsGames }, run.progress.step)) {
    const metrics = await stepTowards(run, slots, (some) => targetsOf(read(run, store, some, run.hooks)));
    done.metrics.addAll(metrics.sums);
    done.steps += slots.length;
    done.games += store.countGames(slots);
    if (done.steps < POSITIONS_IN_ITERATION) continue;
    yield report();
    if (run.isAtGoal()) return;
    done = fresh();
  }
  // A pipe has run dry.
  if (done.steps > 0) yield report();
}

/** Moves that were forced don't count towards the loss or the accuracy. */
async function assess(
  run: Run<ImitateConfig>,
  { heldOut: { store, positions: count, games } }: Examples,
): Promise<HeldOutScores> {
  const metrics = new MetricAccumulator();
  for (let first = 0; first < count; first += HELD_OUT_AT_ONCE) {
    const slots = Array.from({ length: Math.min(HELD_OUT_AT_ONCE, count - first) }, (_, nth) => first + nth);
    const batch = read(run, store, slots, { planes: run.hooks.planes });
    const { logProbabilities, values } = await run.learner.predictBatch(batch);
    forEachRow(batch.legal, (row, start, end) => {
      if (batch.hasOutcome[row]) metrics.add("heldOutValueLoss", (values[row] - batch.outcomes[row]) ** 2);
      if (end - start === 1) return;
      const logs = logProbabilities.subarray(start, end);
      const choice = placeOfPlayed(batch, row) - start;
      metrics.add("heldOutLoss", -logs[choice]);
      metrics.add("heldOutAccuracy", +(logs.indexOf(Math.max(...logs)) === choice));
    });
  }
  return { heldOutGames: games, ...metrics.means() };
}

export const trainer: Trainer<ImitateConfig> = {
  trainsLayers: true,
  threadTasks: [SUPERVISED_STEP],
  memoryNeeds: (config, positionBytes) => [batchNeed(config, positionBytes)],
  async open({ data, variant }, { notice, onEnd }) {
    if (!data?.length)
      throw new InputError(
        `The algorithm imitate needs games to learn from: name their files with ${optionName("data")}`,
      );
    const examples = await Examples.open(data, variant, notice);
    onEnd(() => examples.close());
    return { variant: examples.variant, start: (run) => loop(run, examples), assess: (run) => assess(run, examples) };
  },
};
