import { expectimaxAgent, greedyAgent, loadAgent, match, mctsAgent } from "dicechess-env/agents";
import { report } from "./measure.js";

async function millisecondsForTurn(agent, variant, games) {
  let milliseconds = 0;
  const turns = new Set();
  let game = 0;
  const timed = {
    reset: (seed) => (game++, agent.reset(seed)),
    async act(position) {
      turns.add(`${game} ${position.fen().split(" ")[5]}`);
      const start = performance.now();
      const action = await agent.act(position);
      milliseconds += performance.now() - start;
      return action;
    },
  };
  await match(timed, "greedy", { variant, games, seed: 1 });
  return milliseconds / turns.size;
}

for (const [name, agent, variants] of [
  ["greedy", greedyAgent(), ["dice", "standard"]],
  ["expectimax", expectimaxAgent(), ["dice", "standard"]],
  ["mcts", mctsAgent(), ["dice", "standard"]],
  ["net", await loadAgent("net"), ["dice"]],
  ["net:simulations=64", await loadAgent("net:simulations=64"), ["dice"]],
]) {
  for (const variant of variants)
    report(`${name}, ${variant}`, await millisecondsForTurn(agent, variant, variant === "dice" ? 50 : 8), "ms/turn");
}
