// Trains a network of one's own. It must map [8, 8, 38] planes to 4,672 logits and one value.
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { input, layers, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import { match } from "dicechess-env/agents";
import { netAgent, train, useBackend } from "dicechess-env/learn";

function through(start: SymbolicTensor, ...steps: layers.Layer[]): SymbolicTensor {
  return steps.reduce((flow, layer) => layer.apply(flow) as SymbolicTensor, start);
}

await useBackend();

const planes = input({ shape: [8, 8, 38] });
const trunk = through(planes, layers.conv2d({ filters: 16, kernelSize: 3, padding: "same", activation: "relu" }));
const logits = through(
  trunk,
  layers.conv2d({ filters: 73, kernelSize: 1 }),
  // Observations count rows first, and actions count files first.
  layers.permute({ dims: [2, 1, 3] }),
  layers.flatten(),
);
const value = through(trunk, layers.flatten(), layers.dense({ units: 1, activation: "tanh" }));
const network = model({ inputs: planes, outputs: [logits, value] });

const { checkpoint } = await train({
  out: mkdtempSync(join(tmpdir(), "own-network-")),
  model: network,
  steps: Number(process.env.STEPS ?? 100_000),
  numEnvs: 64,
  seed: 1,
  evalGames: 0,
});
const { score } = await match(netAgent(network), "random", { games: 10, seed: 1 });
console.log(`Saved ${checkpoint}, which scores ${score} against random`);
