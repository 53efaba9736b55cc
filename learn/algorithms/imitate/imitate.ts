// Imitation: the policy learns the moves that were played or a task's answer, and the value a game's outcome or a task's best value.
import { InputError } from "../../../core/errors.js";
import { optionName } from "../../../core/option-names.js";
import { translateAction } from "../../../encoders/actions.js";
import type { MoveBatch, MoveStore } from "../../../formats/batches/move-store.js";
import type { Answer } from "../../../formats/played-game.js";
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

/** Worths are kept this far from 0 and 1, so that a mate has finite log-odds. */
const LEAST_WORTH = 1e-4;

/** A task's target for the policy: even over its right moves, or a softmax of the log-odds of its values. */
function sharesOf({ values, areWorths }: Answer, temperature: number): number[] {
  const logOdds = (worth: number): number => Math.log((worth + LEAST_WORTH) / (1 - worth + LEAST_WORTH));
  const top = Math.max(...values);
  const weights = Array.from(values, (value) =>
    areWorths ? Math.exp((logOdds(value) - logOdds(top)) / temperature) : +(value === top),
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

function targetsOf(
  { config }: Run<ImitateConfig>,
  store: MoveStore,
  slots: number[],
  positions: MoveBatch<"uint8">,
): Targets {
  const { legal, outcomes, hasOutcome } = positions;
  const policies = new Float32Array(legal.actions.length);
  const values = Float64Array.from(outcomes, (outcome, row) => (hasOutcome[row] ? outcome : NO_TARGET));
  const draws = outcomes.map((outcome) => +(outcome === 0));
  forEachRow(legal, (row, start, end) => {
    const answer = store.answers.at(slots[row]);
    if (!answer) {
      policies[placeOfPlayed(positions, row)] = 1;
      return;
    }
    const shares = sharesOf(answer, config.labelTemperature);
    // An answer is in the order of the default layout's actions.
    const order = Array.from({ length: end - start }, (_, nth) => start + nth);
    const defaultOf = (at: number): number => translateAction(legal.actions[at], config.layout ?? "default", "default");
    if (config.layout === "pettingzoo") order.sort((a, b) => defaultOf(a) - defaultOf(b));
    order.forEach((at, nth) => (policies[at] = shares[nth]));
    if (!answer.areWorths) return;
    values[row] = 2 * Math.max(...answer.values) - 1;
    // A worth does not tell a draw from an even chance, so a value of win, draw and loss gets half as many draws as the worth allows.
    draws[row] = (1 - Math.abs(values[row])) / 2;
  });
  return { positions, policies, values, draws };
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
    const metrics = await stepTowards(run, slots, (some) =>
      targetsOf(run, store, some, read(run, store, some, run.hooks)),
    );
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
    const wanted = targetsOf(run, store, slots, batch);
    forEachRow(batch.legal, (row, start, end) => {
      if (!Object.is(wanted.values[row], NO_TARGET))
        metrics.add("heldOutValueLoss", (values[row] - wanted.values[row]) ** 2);
      if (end - start === 1) return;
      const logs = logProbabilities.subarray(start, end);
      const shares = wanted.policies.subarray(start, end);
      metrics.add(
        "heldOutLoss",
        shares.reduce((sum, share, nth) => sum - share * logs[nth], 0),
      );
      metrics.add("heldOutAccuracy", +(shares[logs.indexOf(Math.max(...logs))] === Math.max(...shares)));
    });
  }
  return { heldOutGames: games, ...metrics.means() };
}

export const trainer: Trainer<ImitateConfig> = {
  trainsLayers: true,
  threadTasks: [SUPERVISED_STEP],
  memoryNeeds: (config, positionBytes) => [batchNeed(config, positionBytes)],
  async open({ data, variant, enPassant }, { notice, onEnd }) {
    if (!data?.length)
      throw new InputError(
        `The algorithm imitate needs games or tasks to learn from: name their files with ${optionName("data")}`,
      );
    const examples = await Examples.open(data, { variant, enPassant }, notice);
    onEnd(() => examples.close());
    return { variant: examples.variant, start: (run) => loop(run, examples), assess: (run) => assess(run, examples) };
  },
};
