// Steps 256 games at once, and counts the results as they come in.
import { VectorEnv } from "dicechess-env";

const env = new VectorEnv({ numEnvs: 256, seed: 1 });
const wins = [0, 0];
env.reset();
for (let step = 0; step < 500; step++) {
  // env.observations has the shape env.observationShape, ready for a network.
  env.step(env.sampleActions());
  for (let game = 0; game < env.numEnvs; game++) {
    if (env.terminations[game] && env.rewards[2 * game] !== 0) wins[env.rewards[2 * game] > 0 ? 0 : 1]++;
  }
}
console.log(`White won ${wins[0]} games and Black ${wins[1]}`);
