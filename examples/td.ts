// TD(0) on afterstates, whole. A value is for the side that rolls next, given that its roll does not take the king.
import * as tf from "@tensorflow/tfjs-core";
import { Game, kingCaptureChance } from "dicechess-env";
import { match } from "dicechess-env/agents";
import { Learner, netAgent, pairsModel } from "dicechess-env/learn";
import seedrandom from "seedrandom";

const { STEPS = 15_000, SEED = "1", GAMES = 1000 } = process.env;
const BATCH_SIZE = 64;

const model = pairsModel({ seed: SEED }); // Or any model of yours from the planes to one number.
const learner = await Learner.open(model, { learningRate: 0.002 });
const random = seedrandom(SEED);

function roll(game: Game): void {
  let left = random();
  const outcomes = game.chanceOutcomes();
  game.apply((outcomes.find(({ probability }) => (left -= probability) < 0) ?? outcomes[0]).action);
}

/** A worth is the mover's expected score: the king must survive, and then the opponent's value counts against it. */
function bestTurn(game: Game): { after: Game; worth: number } {
  const afterstates = game.afterstates();
  const worths = learner.predict(afterstates).values.map((value, i) => ((1 - afterstates.risk(i)) * (1 - value)) / 2);
  const best = worths.indexOf(worths.reduce((most, worth) => Math.max(most, worth)));
  return { after: afterstates.game(best), worth: worths[best] };
}

const [seen, targets]: [Game[], number[]] = [[], []];
for (let step = 0, game = Game.fromFen(); step < Number(STEPS); step++) {
  const before = game.clone();
  roll(game);
  // A roll that takes the king is the risk's business, and teaches the network nothing.
  if (kingCaptureChance(game.fen()) === 1) {
    game = Game.fromFen();
    continue;
  }
  const { after, worth } = bestTurn(game);
  seen.push(before);
  targets.push(2 * worth - 1);
  game = after.result() ? Game.fromFen() : after;
  if (seen.length < BATCH_SIZE) continue;
  const wanted = targets.splice(0);
  learner.step(seen.splice(0), ({ values }) => tf.mean(tf.squaredDifference(values, wanted)));
}

const { score } = await match(netAgent(model), "greedy", { games: Number(GAMES), seed: 1 });
console.log(`Against greedy: ${score}`);
