// Double DQN with a target network, against a fixed opponent, on public names alone. The model's logits are its Q-values.
import * as tf from "@tensorflow/tfjs-core";
import { type LegalActions, ReplayBuffer, SingleAgentVectorEnv } from "dicechess-env";
import { match, randomAgent } from "dicechess-env/agents";
import { boardModel, Learner, legalActionsOf, netAgent } from "dicechess-env/learn";
import seedrandom from "seedrandom";

const STEPS = Number(process.env.STEPS ?? 64_000);
const SEED = Number(process.env.SEED ?? 1);
const BATCH_SIZE = 128;
const GAMMA = 0.9;
const STEPS_BETWEEN_COPIES = 50;

/** For each position, where its largest Q-value lies among all the legal actions; or -1 if the game has ended. */
function argMax(qValues: Float32Array, { starts }: LegalActions): number[] {
  return Array.from({ length: starts.length - 1 }, (_, row) => {
    let best = -1;
    for (let at = starts[row]; at < starts[row + 1]; at++) if (best < 0 || qValues[at] > qValues[best]) best = at;
    return best;
  });
}

/** For each position, where the action that was played lies among all the legal actions. */
function placesOf(played: Int32Array, { actions, starts }: LegalActions): Int32Array {
  return played.map((action, row) => {
    let at = starts[row];
    while (actions[at] !== action) at++;
    return at;
  });
}

const online = await Learner.open(boardModel({ seed: SEED }), { learningRate: 0.001 });
const target = await Learner.open(boardModel());
const env = new SingleAgentVectorEnv({ opponent: randomAgent(), numEnvs: 64, seed: SEED, masks: false });
const buffer = new ReplayBuffer({ capacity: 200_000, seed: SEED });
const random = seedrandom(String(SEED));

await env.reset();
for (let step = 0; step < STEPS / env.numEnvs; step++) {
  if (step % STEPS_BETWEEN_COPIES === 0) target.model.setWeights(online.model.getWeights());
  const epsilon = Math.max(0.05, 1 - (3 * step * env.numEnvs) / STEPS);
  const legal = legalActionsOf(env);
  const greedy = argMax(online.predict(env).logits, legal);
  await env.step(env.sampleActions().map((any, game) => (random() < epsilon ? any : legal.actions[greedy[game]])));
  for (let game = 0; game < env.numEnvs; game++) {
    const ended = env.finalGame(game);
    if (ended) buffer.add(ended, { player: env.finalPlayers[game] });
  }
  if (buffer.size < BATCH_SIZE) continue;

  // The online network chooses the next action, and the target network says what that is worth.
  const batch = buffer.sample(BATCH_SIZE, { dtype: "uint8" });
  const chosen = argMax(online.predict(batch.next).logits, batch.next.legal);
  const later = target.predict(batch.next).logits;
  const wanted = batch.rewards.map(
    (reward, row) => reward + (batch.terminations[row] ? 0 : GAMMA * later[chosen[row]]),
  );
  const played = placesOf(batch.actions, batch.legal);
  online.step(batch, ({ logits }) => tf.losses.meanSquaredError(wanted, tf.gather(logits, played)));
}

const { score, interval } = await match(netAgent(online.model), "random", {
  games: 2 * Math.ceil(STEPS / 128),
  seed: 2026,
});
console.log(`Score against random: ${score.toFixed(3)} (${interval.map((end) => end.toFixed(3)).join(" to ")})`);
