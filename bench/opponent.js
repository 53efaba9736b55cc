import { SingleAgentVectorEnv } from "dicechess-env";
import { randomAgent } from "dicechess-env/agents";
import { alternate, report } from "./measure.js";
import { vectorSteps } from "./workloads.js";

const BATCHES = 32;

/** Both sides' moves for each of the learner's, counted on games that are not timed. */
async function movesForStep(env) {
  let [moves, steps] = [0, 0];
  for (let batch = 0; batch < 1000; batch++) {
    await env.step(env.sampleActions());
    for (let game = 0; game < env.numEnvs; game++) {
      moves +=
        env
          .finalGame(game)
          ?.steps()
          .filter((step) => /\d/.test(step)).length ?? 0;
      steps += env.finalLengths[game];
    }
  }
  return moves / steps;
}

for (const variant of ["standard", "dice"]) {
  const env = new SingleAgentVectorEnv({ variant, opponent: randomAgent(), numEnvs: 256, seed: 1 });
  await env.reset();
  const moves = await movesForStep(env);
  const opposed = async () => {
    for (let batch = 0; batch < BATCHES; batch++) await env.step(env.sampleActions());
    return BATCHES * env.numEnvs * moves;
  };
  const rates = await alternate({ plain: vectorSteps({ variant }), opposed });
  report(`${variant}, VectorEnv`, rates.plain, "moves/s");
  report(`${variant}, against randomAgent`, rates.opposed, "moves/s");
  report(`${variant}, the second against the first`, rates.opposed / rates.plain, "×", { must: 0.5 });
}
