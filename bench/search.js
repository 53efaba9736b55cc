// Whether a simulation is worth as much as in the release: both searches play, with the released weights.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { match } from "dicechess-env/agents";
import { report } from "./measure.js";
import { buildRelease } from "./release-build.js";

const SIMULATIONS = 64;
const RELEASE_FOLDER = buildRelease("0.1.0");
const WEIGHTS = join(RELEASE_FOLDER, "models/net");

const [{ Game }, { searchGames }, { loadModel, networkEvaluator }] = await Promise.all(
  ["index", "agents", "learn"].map((entry) => import(pathToFileURL(join(RELEASE_FOLDER, "dist", `${entry}.js`)).href)),
);
const evaluator = networkEvaluator(await loadModel(WEIGHTS));
let seed = 0;
async function actBatch(games) {
  const copies = games.map((game) => Game.fromAgentState(game.agentState()));
  const results = await searchGames(copies, { simulations: SIMULATIONS, noise: 0, evaluator, seed: seed++ });
  return results.map(({ action }) => action);
}
const released = { actBatch, act: async (game) => (await actBatch([game]))[0] };

const options = { games: Number(process.env.GAMES ?? 2000), seed: 9001 };
const { score, interval, forfeits } = await match(`net:${WEIGHTS},simulations=${SIMULATIONS}`, released, options);
if (forfeits.length > 0) throw new Error(`Games were forfeited: ${JSON.stringify(forfeits)}`);
report(`our score in ${options.games} games`, score, "");
report("  its 95% interval begins at", interval[0], "");
report("  and ends at", interval[1], "", { must: 0.5 });
