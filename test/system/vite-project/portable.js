// What must give the same figures in Node, in a page and in a worker.
import * as tf from "@tensorflow/tfjs-core";
import { Game, START_FEN, VectorEnv } from "dicechess-env";
import { expectimaxAgent, greedyAgent, match, mctsAgent, randomAgent, searchGames } from "dicechess-env/agents";
import * as learn from "dicechess-env/learn";
import { makeTextEnv } from "dicechess-env/text";

const rounded = (number) => Number(number.toFixed(3));

async function endsOf(a, b, variant) {
  const ends = [];
  const { forfeits } = await match(a, b, {
    games: 2,
    seed: 1,
    variant,
    maxTurns: 20,
    onGame: ({ end }) => ends.push(end),
  });
  return [ends, forfeits];
}

export async function portableResults() {
  const [dice, standard] = [await learn.loadModel(), await learn.loadModel({ variant: "standard" })];
  const game = Game.fromFen(`${START_FEN} PPN`);
  const env = new VectorEnv({ numEnvs: 2, seed: 1, dicePlanes: true });
  env.reset();
  const legal = learn.legalActionsOf(env);
  const resnet = learn.resnetModel({ seed: 1, blocks: 1, filters: 4 });
  const loss = () => learn.policyLoss(resnet.apply(learn.toTensor(env))[0], legal, { actions: env.sampleActions() });
  const models = [dice, resnet, learn.smallModel({ seed: 1 }), learn.boardModel({ seed: 1 })];
  return {
    backend: tf.getBackend(),
    text: typeof makeTextEnv,
    losses: [0, 1].map(() => rounded(tf.train.sgd(0.1).minimize(loss, true).dataSync()[0])),
    values: models.map((model) => rounded(learn.networkEvaluator(model)([game])[0].value)),
    searched: (await searchGames([game], { simulations: 32, evaluator: learn.networkEvaluator(dice) }))[0].action,
    matches: [
      await endsOf(expectimaxAgent({ nodes: 500 }), mctsAgent({ simulations: 8 })),
      await endsOf(learn.netAgent(standard), greedyAgent(), "standard"),
      await endsOf("net", randomAgent()),
    ],
  };
}
