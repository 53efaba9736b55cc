// npm run bench [-- SECTION...]. Each section has a process of its own, so that none warms or disturbs another.
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { fileURLToPath } from "node:url";

const SECTIONS = {
  peers: "Random standard chess from Python, beside OpenSpiel, Pgx, EnvPool and PettingZoo",
  text: "Replies to a text game, from Python",
  perft: "Perft, with leaves counted in bulk",
  loop: "The AEC loop, with observations, masks and sampling",
  vector: "VectorEnv: 256 games on one thread, counting moves only",
  opponent: "SingleAgentVectorEnv: 256 games, counting both sides' moves",
  scale: "VectorEnv: memory, allocation and batch size",
  masks: "Finding the legal moves of a roll",
  threads: "Two workers against one",
  agents: "Thinking time at default budgets",
  afterstates: "Listing whole turns, and choosing one",
  "alpha-beta": "Nodes a second in standard chess, beside Stockfish",
  data: "Reading PGN",
  tasks: "solve and label, on a million lines",
  engine: "PPO on the engine",
  convolution: "A 3 × 3 convolution of 128 boards, on one core",
  learn: "A loop of one's own in TensorFlow.js, on WASM",
  learner: "A Learner's step, by the output that its loss reads",
  "own-loop": "examples/ppo.ts, and train with hooks, against train",
  workers: "Training on two threads against one",
  native: "PPO on native TensorFlow against the engine",
  selfplay: "Actors and their learner: AlphaZero at 32 simulations, and TD",
  search: "The strength of our search against the release's",
  ladder: "The agents' ratings",
  algorithms: "Each algorithm against the release",
  release: "This build against the released one",
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
const unknown = chosen.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`Unknown section "${unknown}"; choose from ${Object.keys(SECTIONS).join(", ")}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}`);
for (const name of chosen) {
  console.log(`\n${SECTIONS[name]}`);
  const file = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  if (spawnSync(process.execPath, ["--expose-gc", file], { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
