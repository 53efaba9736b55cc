// Whole turns: listing them, against legalTurns of the last release; and choosing one, on the same positions for every agent.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Game } from "dicechess-env";
import { loadAgent, match } from "dicechess-env/agents";
import { alternate, report } from "./measure.js";
import { buildRelease } from "./release-build.js";

const { legalTurns } = await import(pathToFileURL(join(buildRelease("0.2.0"), "dist/index.js")).href);

/** Each position of an agent's self-play in which the dice have just been rolled, and allow a move. */
async function rolledPositions(agent, games) {
  const positions = [];
  const onGame = ({ steps }) => {
    const game = Game.fromFen();
    for (const [at, step] of steps.entries()) {
      game.apply(game.stringToAction(step));
      if (/^[A-Z]+$/.test(step) && steps[at + 1] !== "pass") positions.push(game.clone());
    }
  };
  await match(agent, agent, { games, seed: 1, onGame });
  return positions;
}

const overAll = (list, work) => () => (list.forEach((one) => work(one)), list.length);
const [wild, sound] = [await rolledPositions("random", 20), await rolledPositions("net", 40)];

for (const [name, games] of Object.entries({ random: wild, net: sound })) {
  const { released, ours } = await alternate({
    released: overAll(
      games.map((game) => game.fen()),
      legalTurns,
    ),
    ours: overAll(games, (game) => game.afterstates()),
  });
  const count = games.reduce((sum, game) => sum + game.afterstates().length, 0) / games.length;
  report(`afterstates() in games of ${name}, ${count.toFixed(0)} to a roll`, ours, "rolls/s");
  report("  against the release's legalTurns", ours / released, "×", { must: 3, aim: 6 });
}

async function turnsOf(name, games) {
  const agent = await loadAgent(name);
  return async () => {
    for (const start of games) {
      const game = start.clone();
      do game.apply(await agent.act(game));
      while (!game.result() && !game.isChanceNode());
    }
    return games.length;
  };
}

for (const [name, yardstick, games, under] of [
  ["expert", "greedy", sound, 4],
  ["expert:depth=2", "expectimax", sound.filter((_, nth) => nth % 5 === 0), 10],
]) {
  const rates = await alternate({ [name]: await turnsOf(name, games), [yardstick]: await turnsOf(yardstick, games) });
  for (const [agent, turns] of Object.entries(rates)) report(agent, turns, "turns/s");
  report(`  the time of ${name} over that of ${yardstick}`, rates[yardstick] / rates[name], "×", { under });
}
