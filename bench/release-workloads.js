// What is timed on both builds. Each entry sets up, and returns its unit of work, which returns how much it did.
import { load } from "./package.js";
import { trainRows } from "./runs.js";
import { aecGames, learnerPasses, vectorSteps } from "./workloads.js";

/** It counts moves, so that builds whose games differ can be compared. */
async function matchOf(name, games, variant = "dice") {
  const { match } = await load("agents");
  return async () => {
    let moves = 0;
    const onGame = ({ steps }) => (moves += steps.filter((step) => /\d/.test(step)).length);
    await match(name, "random", { games, seed: 1, variant, onGame });
    return moves;
  };
}

async function threadedSteps(numEnvs) {
  const env = new (await load("threads")).ThreadedVectorEnv({ numEnvs, seed: 1, workers: 2 });
  await env.reset();
  return async () => (await env.step(env.sampleActions()), numEnvs);
}

const training = (options) => () => async () =>
  (await trainRows({ backend: "wasm", workers: 1, ...options })).at(-1).step;

/** Games start together, so a large batch needs a while to spread over all stages. */
function withoutMasks(variant) {
  const work = vectorSteps({ variant, numEnvs: 4096, masks: false });
  for (let batch = 0; batch < 100; batch++) work();
  return work;
}

export const WORKLOADS = {
  async perft() {
    const { perft, START_FEN } = await load("index");
    return () => perft(START_FEN, 4);
  },
  "AEC loop, standard": () => aecGames({ variant: "standard" }),
  "AEC loop, dice": () => aecGames({ variant: "dice" }),
  "VectorEnv, 256 games, standard": () => vectorSteps({ variant: "standard" }),
  "VectorEnv, 256 games, dice": () => vectorSteps({}),
  "VectorEnv, 4,096 games, dice": () => vectorSteps({ numEnvs: 4096 }),
  "VectorEnv, 4,096 games without masks, standard": () => withoutMasks("standard"),
  "VectorEnv, 4,096 games without masks, dice": () => withoutMasks("dice"),
  "ThreadedVectorEnv, 256 games": () => threadedSteps(256),
  "ThreadedVectorEnv, 4,096 games": () => threadedSteps(4096),
  "match of greedy": () => matchOf("greedy", 50),
  "match of expectimax": () => matchOf("expectimax", 4),
  "match of mcts, dice": () => matchOf("mcts", 4),
  "match of mcts, standard": () => matchOf("mcts", 2, "standard"),
  "match of net": () => matchOf("net", 32),
  "match of net with 64 simulations": () => matchOf("net:simulations=64", 32),
  "match of net with 64 simulations, standard": () => matchOf("net:simulations=64", 2, "standard"),
  "Learner, predict": async () => (await learnerPasses()).predict,
  "Learner, step": async () => (await learnerPasses()).stepOn("logProbabilities"),
  "PPO, small": training({ network: "small", steps: 16_384 }),
  "self-play on one actor": training({ algorithm: "alphazero", init: "models/net", games: 64 }),
};
