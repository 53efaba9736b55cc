// Whether a simulation is worth as much as in the release: both searches play, with the shipped networks.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { match } from "dicechess-env/agents";
import { report } from "./measure.js";
import { buildRelease } from "./release-build.js";

const SIMULATIONS = 64;
const RELEASE_FOLDER = buildRelease();

const [{ Game }, { searchGames }, { loadModel, networkEvaluator }] = await Promise.all(
  ["index", "agents", "learn"].map((entry) => import(pathToFileURL(join(RELEASE_FOLDER, "dist", `${entry}.js`)).href)),
);
for (const [variant, games] of [
  ["dice", 2000],
  ["standard", 200],
]) {
  const evaluator = networkEvaluator(await loadModel({ variant }));
  let seed = 0;
  const actBatch = async (some) => {
    const copies = some.map((game) => Game.fromAgentState(game.agentState(), { variant }));
    const results = await searchGames(copies, { simulations: SIMULATIONS, noise: 0, evaluator, seed: seed++ });
    return results.map(({ action }) => action);
  };
  const released = { actBatch, act: async (game) => (await actBatch([game]))[0] };
  const { score, interval, forfeits } = await match(`net:simulations=${SIMULATIONS}`, released, {
    variant,
    games,
    seed: 9001,
  });
  if (forfeits.length > 0) throw new Error(`Games were forfeited: ${JSON.stringify(forfeits)}`);
  report(`${variant}: our score in ${games} games`, score, "");
  report("  its 95% interval begins at", interval[0], "");
  report("  and ends at", interval[1], "", { must: 0.5 });
}
