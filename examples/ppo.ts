// Masked self-play PPO, whole, on the same Learner as `train`. One network plays both sides of many games.
import * as tf from "@tensorflow/tfjs-core";
import { type Game, VectorEnv } from "dicechess-env";
import { match } from "dicechess-env/agents";
import { boardModel, estimateAdvantages, Learner, netAgent, type Transition } from "dicechess-env/learn";
import seedrandom from "seedrandom";

const { MINUTES = 5, STEPS = Infinity, SEED = "1", GAMES = 1000 } = process.env;
const [NUM_ENVS, ROLLOUT_LENGTH, BATCH_SIZE] = [256, 16, 1024];
const [LEARNING_RATE, GAMMA, LAMBDA, CLIP] = [0.003, 0.997, 0.8, 0.2];
const [VALUE_WEIGHT, ENTROPY_WEIGHT] = [10, 0.05];

interface Move extends Transition {
  game: Game;
  /** Which of the game's legal actions was played, and how likely it was. */
  choice: number;
  logProbability: number;
  advantage: number;
}

const model = boardModel({ seed: SEED });
// PPO compares a move's probability now with that when it was played, so layers must act alike at both times.
const learner = await Learner.open(model, { maxGradientNorm: 5, weightDecay: 0.05, trainsLayers: false });
const env = new VectorEnv({ numEnvs: NUM_ENVS, seed: SEED, masks: false });
const random = seedrandom(SEED);

/** The mask is built in: there is a log-probability for each legal action, and for no other. */
function sample(logProbabilities: Float32Array): number {
  let left = random();
  const choice = logProbabilities.findIndex((log) => (left -= Math.exp(log)) < 0);
  return choice < 0 ? logProbabilities.length - 1 : choice;
}

function collect(): Move[] {
  const lines = Array.from({ length: NUM_ENVS }, (): Move[] => []);
  for (let step = 0; ; step++) {
    const games = lines.map((_, slot) => env.game(slot));
    const { logProbabilities, values } = learner.predict(games);
    lines.forEach((line, slot) => {
      const last = line.at(-1);
      if (last && !last.truncated) [last.nextPlayer, last.nextValue] = [env.players[slot], values[slot]];
    });
    if (step === ROLLOUT_LENGTH) break;

    let first = 0;
    const played = games.map((game) => {
      const legal = game.legalActions();
      const logs = logProbabilities.subarray(first, (first += legal.length));
      const choice = sample(logs);
      return { choice, logProbability: logs[choice], action: legal[choice] };
    });
    env.step(played.map(({ action }) => action));
    games.forEach((game, slot) => {
      const [player, value] = [game.player(), values[slot]];
      lines[slot].push({
        game,
        choice: played[slot].choice,
        logProbability: played[slot].logProbability,
        player,
        value,
        reward: env.rewards[2 * slot + player],
        terminated: env.terminations[slot] === 1,
        truncated: env.truncations[slot] === 1,
        // The next step puts these two right. A game that is cut off keeps its last estimate.
        nextPlayer: player,
        nextValue: value,
        advantage: 0,
      });
    });
  }
  // A player often moves several times in a row, so the sign changes only when the mover does.
  for (const line of lines)
    estimateAdvantages(line, GAMMA, LAMBDA).forEach((advantage, step) => (line[step].advantage = advantage));
  return lines.flat();
}

function learnFrom(batch: Move[]): void {
  const column = (read: (move: Move) => number): tf.Tensor1D => tf.tensor1d(batch.map(read));
  const games = batch.map(({ game }) => game);
  learner.step(games, ({ logProbabilities, values, legal }) => {
    const raw = column(({ advantage }) => advantage);
    const { mean, variance } = tf.moments(raw);
    const advantages = tf.div(tf.sub(raw, mean), tf.add(tf.sqrt(variance), 1e-8));
    const places = batch.map(({ choice }, row) => legal.starts[row] + choice);
    const before = column(({ logProbability }) => logProbability);
    const ratios = tf.exp(tf.sub(tf.gather(logProbabilities, places), before));
    const clipped = tf.clipByValue(ratios, 1 - CLIP, 1 + CLIP);
    const gain = tf.mean(tf.minimum(tf.mul(ratios, advantages), tf.mul(clipped, advantages)));

    const returns = column(({ value, advantage }) => value + advantage);
    const valueLoss = tf.mean(tf.squaredDifference(values, returns));
    const entropy = tf.div(tf.sum(tf.mul(tf.exp(logProbabilities), logProbabilities)), -batch.length);
    return tf.sub(tf.mul(valueLoss, VALUE_WEIGHT), tf.add(gain, tf.mul(entropy, ENTROPY_WEIGHT)));
  });
}

env.reset();
const began = performance.now();
let [steps, seconds] = [0, 0];
for (let share = 0; share < 1; share = Math.max(seconds / 60 / Number(MINUTES), steps / Number(STEPS))) {
  learner.learningRate = LEARNING_RATE * (1 - 0.95 * share);
  const moves = collect();
  for (let last = moves.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [moves[last], moves[other]] = [moves[other], moves[last]];
  }
  for (let first = 0; first < moves.length; first += BATCH_SIZE) learnFrom(moves.slice(first, first + BATCH_SIZE));
  [steps, seconds] = [steps + moves.length, (performance.now() - began) / 1000];
}

console.log(`Learned from ${steps} moves, at ${Math.round(steps / seconds)} a second`);
const { score, interval } = await match(netAgent(model), "greedy", { games: Number(GAMES), seed: `match ${SEED}` });
console.log(`Against greedy: ${score.toFixed(3)} (${interval.map((end) => end.toFixed(3)).join(" to ")})`);
