// Runs models through the source's own `Learner`. A file that imports this must not import the built `learn` entry,
// which registers our layers a second time.
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { Game, START_FEN } from "../../env/index.js";
import { placementFor } from "../../learn/network/placement.js";
import { useBackend } from "../../learn/tfjs/backend.js";
import { Learner } from "../../learn/network/learner.js";
import { rowsOf } from "../../learn/compile/batch.js";
import { Positions } from "../../learn/network/positions.js";
import { readSignature } from "../../learn/network/inputs.js";
import { Random } from "../../core/random.js";
import { fillWeights, makeLayer } from "./stock-layers.js";

export { fromToHead } from "../../learn/models/from-to-head.js";
export { useBackend };

export const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);

const FENS = [
  `${START_FEN} PNN`,
  "1n2k3/P1P3P1/8/8/8/8/1p4p1/R1K4N w - - 37 1 PPR",
  "r3k2r/pp3ppp/2n5/2bpP3/6q1/2N2B2/PPP2PPP/R2QK2R b KQkq - 3 9 bqk",
  "8/8/8/2k5/8/1N6/2P5/K7 w - - 0 1 NKK",
  "1n2k3/P1P3P1/8/8/8/8/1p4p1/R1K4N b - - 0 1 ppn",
];

/** A loss that weighs every output differently. */
const shareOf = (index) => Math.sin(1 + 3 * index);

/** Gives a function from the model's present weights to a made-up loss, its outputs, and each trained weight's gradient. */
export async function differentiator(
  network,
  { backend = "wasm", trainsLayers = false, rows = FENS.length, parts = 1 } = {},
) {
  await useBackend(backend);
  const signature = readSignature(network);
  const positions = new Positions(signature.observation);
  for (let row = 0; row < rows; row++) positions.addGame(Game.fromFen(FENS[row % FENS.length]));
  const learner = new Learner(network, signature, {
    placement: placementFor(network, "training"),
    trainsLayers,
    parts,
    settings: { learningRate: 0, maxGradientNorm: Infinity, weightDecay: 0, seed: 0 },
  });
  const fresh = learner.optimizerState;
  const size = Math.ceil(rows / parts);
  const differentiate = async () => {
    const outputs = { policy: [], value: [] };
    let loss = 0;
    const weigh = (numbers, first, list) =>
      numbers.map(
        (number, at) => ((list[first + at] = number), (loss += number * shareOf(first + at)), shareOf(first + at)),
      );
    const minibatches = learner.ownParts.map((part) => {
      const own = rowsOf(positions.view(), part * size, (part + 1) * size);
      return {
        positions: own.batch,
        noise: new Random(part, "noise"),
        loss: ({ logProbabilities, values }, { firstRow, firstMove }) => ({
          logProbabilities: weigh(logProbabilities, own.firstMove + firstMove, outputs.policy),
          values: weigh(values, own.firstRow + firstRow, outputs.value),
        }),
      };
    });
    learner.network.weights.update();
    learner.optimizerState = fresh;
    await learner.stepOnAllThreads(minibatches, rows);
    // After one step, Adam's first moments are a tenth of the gradients.
    const { moments } = learner.optimizerState;
    let at = 0;
    const gradients = network.trainableWeights.map((weight) =>
      moments.slice(at, (at += weight.read().size)).map((moment) => 10 * moment),
    );
    return { loss, outputs: [...outputs.policy, ...outputs.value], gradients };
  };
  return Object.assign(differentiate, { learner });
}

/** A model whose value depends on this one of `LAYER_CASES`, which gets other inputs for each position. */
export function modelAround(one) {
  const planes = input({ shape: [8, 8, 20] });
  const seen = chain(planes, layers.flatten(), layers.dense({ units: 3, activation: "softsign", trainable: false }));
  const ends = one[2].map((targetShape) =>
    chain(
      seen,
      layers.dense({ units: targetShape.reduce((size, side) => size * side) }),
      layers.reshape({ targetShape }),
    ),
  );
  const result = makeLayer(one).apply(ends.length > 1 ? ends : ends[0]);
  const value = chain(result.shape.length > 2 ? chain(result, layers.flatten()) : result, layers.dense({ units: 1 }));
  return fillWeights(
    model({ inputs: planes, outputs: [chain(seen, layers.dense({ units: 4672, trainable: false })), value] }),
  );
}
