// A whole algorithm in one file: it teaches the value to give one number in every position.
import { numberBetween } from "../../core/schema.js";
import { ALGORITHMS } from "../../learn/algorithms/index.js";
import { option } from "../../learn/algorithms/options.js";
import { stepTowards, SUPERVISED_STEP } from "../../learn/algorithms/supervised.js";
import { sampleGames } from "../../learn/network/hooks.js";
import { batchFrom } from "../../learn/network/sources.js";

async function* loop(run) {
  const { config, learner } = run;
  const targetsOf = (games) => {
    const positions = batchFrom(games, learner.network.signature, {});
    const policies = new Float32Array(positions.legal.actions.length);
    return { positions, policies, values: new Float64Array(games.length).fill(config.wantedValue), draws: [] };
  };
  while (!run.isAtGoal()) {
    const games = sampleGames(config.variant, config.batchSize, run.random.below(10));
    const metrics = (await stepTowards(run, games, targetsOf)).means();
    yield { steps: games.length, games: 0, metrics: { valueLoss: metrics.valueLoss, loudness: config.loudness } };
  }
}

/** Returns what takes it off the list again. */
export function registerToy() {
  const trainer = {
    trainsLayers: true,
    threadTasks: [SUPERVISED_STEP],
    memoryNeeds: () => [],
    open: () => ({ start: loop }),
  };
  ALGORITHMS.toy = {
    summary: "one number",
    options: {
      wantedValue: option(numberBetween(-1, 1), 0.5),
      loudness: option(numberBetween(0, 10), 1, { changeable: true }),
    },
    presets: { small: { batchSize: 16, learningRate: 0.01 } },
    needs: "policy and value",
    network: "small",
    load: async () => ({ trainer }),
  };
  return () => delete ALGORITHMS.toy;
}
