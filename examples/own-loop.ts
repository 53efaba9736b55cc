// A self-play loop of one's own: an actor-critic that learns from each step as it comes.
import * as tf from "@tensorflow/tfjs-core";
import { VectorEnv } from "dicechess-env";
import { legalActionsOf, policyLoss, resnetModel, samplePolicy, toTensor, useBackend } from "dicechess-env/learn";
import seedrandom from "seedrandom";

await useBackend();
const model = resnetModel({ seed: 1, blocks: 1, filters: 16 });
const optimizer = tf.train.adam(1e-3);
const random = seedrandom("1");
const env = new VectorEnv({ numEnvs: 128, seed: 1, dicePlanes: true, masks: false });
const run = (planes: tf.Tensor): tf.Tensor[] => model.apply(planes) as tf.Tensor[];

let games = 0;
env.reset();
for (let step = 0; step < Number(process.env.STEPS ?? 50_000); step += env.numEnvs) {
  tf.tidy(() => {
    // The environment overwrites its arrays, so copy what is needed after the step.
    const [planes, legal, movers] = [toTensor(env), legalActionsOf(env), env.players.slice()];
    const [logits, values] = run(planes);
    const actions = samplePolicy(logits, legal, random);
    env.step(actions);

    const [before, after] = [values.dataSync(), run(toTensor(env))[1].dataSync()];
    const targets = Array.from(movers, (mover, game) => {
      if (env.terminations[game]) return env.rewards[2 * game + mover];
      // After a truncation the planes are a new game's; keeping the old estimate teaches nothing wrong.
      if (env.truncations[game]) return before[game];
      // The sign changes only when the mover does.
      return env.players[game] === mover ? after[game] : -after[game];
    });
    const weights = targets.map((target, game) => target - before[game]);
    games += env.terminations.reduce((sum, ended) => sum + ended, 0);

    optimizer.minimize(() => {
      const [policy, value] = run(planes);
      const valueLoss = tf.losses.meanSquaredError(targets, tf.squeeze(value));
      return tf.add(policyLoss(policy, legal, { actions, weights }), valueLoss);
    });
  });
}
console.log(`Learned from ${games} finished games`);
