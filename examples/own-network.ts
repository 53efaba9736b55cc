// Trains a network of one's own that reads the last two positions, and the dice as a second input.
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { input, layers, type LayersModel, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import { match } from "dicechess-env/agents";
import { fromToHead, saveModel, train } from "dicechess-env/learn";

function through(start: SymbolicTensor | SymbolicTensor[], ...steps: layers.Layer[]): SymbolicTensor {
  return steps.reduce((flow, layer) => layer.apply(flow) as SymbolicTensor, start) as SymbolicTensor;
}

function build(): LayersModel {
  const planes = input({ shape: [8, 8, 33] });
  const dice = input({ shape: [6] });
  const trunk = through(
    [
      through(planes, layers.conv2d({ filters: 16, kernelSize: 3, padding: "same" })),
      // The same 16 numbers are added to every square.
      through(dice, layers.dense({ units: 16 }), layers.reshape({ targetShape: [1, 1, 16] })),
    ],
    layers.add(),
    layers.reLU(),
  );
  const value = through(trunk, layers.flatten(), layers.dense({ units: 1, activation: "tanh" }));
  return model({ inputs: [planes, dice], outputs: [through(trunk, fromToHead()), value] });
}

const folder = mkdtempSync(join(tmpdir(), "own-network-"));
const steps = Number(process.env.STEPS ?? 100_000);
const result = await train({ out: join(folder, "run"), model: build, history: 2, steps, seed: 1, evalGames: 0 });
await saveModel(result.model, join(folder, "model"));

const agent = `net:${join(folder, "model")}`;
const { score } = await match(agent, "random", { games: 20, seed: 1 });
console.log(`${agent} scores ${score} against random`);
