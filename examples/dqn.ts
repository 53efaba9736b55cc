// Deep Q-learning against a fixed opponent, on public names alone. It trains for 200,000 moves, in about 20
// seconds, and then scores 0.874 against `random` (95%: 0.858 to 0.887, over 2,000 games on other seeds).
import * as tf from "@tensorflow/tfjs-core";
import { initializers, layers, sequential } from "@tensorflow/tfjs-layers";
import { Game, type LegalActions, ReplayBuffer, SingleAgentVectorEnv } from "dicechess-env";
import { match, policyAgent, randomAgent } from "dicechess-env/agents";
import { legalActionsOf, useBackend } from "dicechess-env/learn";
import seedrandom from "seedrandom";

const STEPS = Number(process.env.STEPS ?? 200_000);
const [CHANNELS, INPUTS, BATCH, GAMMA] = [38, 3 * 38, 128, 0.95];
const options = { dicePlanes: true };

// Actions and planes are both from the mover's side, so White's name for an action gives its two cells.
const white = Game.fromFen();
const cellsOf: number[][] = [];
const cellAt = (uci: string, at: number): number => uci.charCodeAt(at) - 97 + 8 * (Number(uci[at + 1]) - 1);

/** A row for each action: the planes where it starts, the planes where it lands, and each plane's sum. */
function describe(planes: ArrayLike<number>, { actions, starts }: LegalActions): tf.Tensor2D {
  const inputs = new Float32Array(Math.max(1, actions.length) * INPUTS);
  for (let row = 0; row < starts.length - 1; row++) {
    const first = row * 64 * CHANNELS;
    const sums = new Float32Array(CHANNELS);
    for (let cell = 0; cell < 64; cell++)
      for (let c = 7; c < 19; c++) sums[c] += planes[first + cell * CHANNELS + c] / 4;
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      const [from, to] = (cellsOf[actions[at]] ??= [0, 2].map((end) => cellAt(white.actionToString(actions[at]), end)));
      for (let c = 0; c < CHANNELS; c++) {
        inputs[at * INPUTS + c] = planes[first + from * CHANNELS + c];
        inputs[at * INPUTS + CHANNELS + c] = planes[first + to * CHANNELS + c];
      }
      inputs.set(sums, at * INPUTS + 2 * CHANNELS);
    }
  }
  return tf.tensor2d(inputs, [inputs.length / INPUTS, INPUTS]);
}

await useBackend("wasm");
const dense = (units: number, activation: "relu" | "tanh", inputDim?: number): layers.Layer =>
  layers.dense({ units, activation, inputDim, kernelInitializer: initializers.glorotUniform({ seed: 1 }) });
const [online, target] = [0, 1].map(() => sequential({ layers: [dense(32, "relu", INPUTS), dense(1, "tanh")] }));

/** The best action in each row, and its worth. A row with no action is worth 0. */
function best(network: typeof online, planes: ArrayLike<number>, legal: LegalActions): [number, number][] {
  const worths = tf.tidy(() => (network.apply(describe(planes, legal)) as tf.Tensor).dataSync<"float32">());
  return Array.from({ length: legal.starts.length - 1 }, (_, row) => {
    let top = legal.starts[row];
    for (let at = top; at < legal.starts[row + 1]; at++) if (worths[at] > worths[top]) top = at;
    return [legal.actions[top], top < legal.starts[row + 1] ? worths[top] : 0];
  });
}

const env = new SingleAgentVectorEnv({ ...options, opponent: randomAgent(), numEnvs: 64, seed: 1, masks: false });
const buffer = new ReplayBuffer({ capacity: 200_000, seed: 1 });
const optimizer = tf.train.adam(1e-3);
const random = seedrandom("1");

await env.reset();
for (let step = 0; step < STEPS / env.numEnvs; step++) {
  const explore = Math.max(0.05, 1 - (3 * step * env.numEnvs) / STEPS);
  const chosen = best(online, env.observations, legalActionsOf(env));
  await env.step(env.sampleActions().map((action, game) => (random() < explore ? action : chosen[game][0])));
  for (let game = 0; game < env.numEnvs; game++) {
    const ended = env.finalGame(game);
    if (ended) buffer.add(ended, { player: env.finalPlayers[game] });
  }
  if (buffer.size < BATCH) continue;

  if (step % 50 === 0) target.setWeights(online.getWeights());
  const { observations, actions, rewards, next } = buffer.sample(BATCH, options);
  const wanted = best(target, next.observations, next.legal).map(([, worth], row) => [rewards[row] + GAMMA * worth]);
  const played = { actions, starts: Array.from({ length: BATCH + 1 }, (_, row) => row) };
  optimizer.minimize(() =>
    tf.losses.meanSquaredError(wanted, online.apply(describe(observations, played)) as tf.Tensor),
  );
}

const learner = policyAgent((seen) => best(online, seen.observation.data, legalActionsOf(seen))[0][0], options);
const { score, interval } = await match(learner, "random", { games: 2 * Math.ceil(STEPS / 200), seed: 2026 });
console.log(`Score against random: ${score.toFixed(3)} (${interval.map((end) => end.toFixed(3)).join(" to ")})`);
