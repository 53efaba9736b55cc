import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { loadLayersModel } from "@tensorflow/tfjs-layers";
import { Game, START_FEN } from "dicechess-env";
import { loadAgent, match } from "dicechess-env/agents";
import { loadModel, networkEvaluator, saveModel, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { fixturePath, play, ROOT, tempFolder } from "../support/helpers.js";
import { ownModel } from "../support/models.js";

const GAME = play(Game.fromFen(START_FEN, { variant: "standard" }), "e2e4 d7d5");
const judge = (model, game = GAME) => {
  const [{ value, logits }] = networkEvaluator(model)([game]);
  return [value, ...logits.slice(0, 4)].map((number) => number.toFixed(3)).join(" ");
};

/** As the stock converters write it: the weights in two shards, and no manifest of ours. */
async function saveAsStock(model, folder, change = (json) => json) {
  await model.save(
    tf.io.withSaveHandler(async ({ weightData, weightSpecs, ...rest }) => {
      const bytes = Buffer.from(tf.io.CompositeArrayBuffer.join(weightData));
      const paths = ["group1-shard1of2.bin", "group1-shard2of2.bin"];
      [bytes.subarray(0, 10), bytes.subarray(10)].forEach((part, nth) => writeFileSync(join(folder, paths[nth]), part));
      writeFileSync(
        join(folder, "model.json"),
        `\ufeff${JSON.stringify(change({ ...rest, weightsManifest: [{ paths, weights: weightSpecs }] }))}`,
      );
      return {};
    }),
  );
  return folder;
}

test("a saved model keeps its variant and observation, can be saved over, and opens in stock TensorFlow.js", async () => {
  const folder = join(tempFolder(), "new/model");
  await saveModel(ownModel(), folder);
  const model = ownModel({ channels: 111, layout: "pettingzoo" });
  await saveModel(model, folder, { layout: "pettingzoo" });
  expect(readdirSync(folder)).toEqual(["manifest.json", "model.json", "weights.bin"]);
  expect(judge(await loadModel(folder))).toBe(judge(model));
  await expect(match(`net:${folder}`, "random")).rejects.toThrow(/trained for the variant "standard"/);
  const json = JSON.parse(readFileSync(join(folder, "model.json"), "utf8"));
  const weights = new Uint8Array(readFileSync(join(folder, "weights.bin"))).buffer;
  const artifacts = tf.io.getModelArtifactsForJSONSync(json, json.weightsManifest[0].weights, weights);
  expect(judge(await loadLayersModel(tf.io.fromMemory(artifacts)))).toBe(judge(model));
});

test("saving never replaces a run, a checkpoint or a stranger's file", async () => {
  const [run, stranger] = [tempFolder(), tempFolder()];
  cpSync(fixturePath("run-v1"), run, { recursive: true });
  writeFileSync(join(stranger, "weights.bin"), "mine");
  await expect(saveModel(ownModel(), run)).rejects.toThrow(/holds a run/);
  await expect(saveModel(ownModel(), join(run, "checkpoints/000000004096"))).rejects.toThrow(/holds a checkpoint/);
  await expect(saveModel(ownModel(), stranger)).rejects.toThrow(/holds a weights.bin/);
  await expect(saveModel(ownModel(), join(stranger, "weights.bin"))).rejects.toThrow(/Cannot write/);
  expect(readFileSync(join(stranger, "weights.bin"), "utf8")).toBe("mine");
});

test("a folder from stock TensorFlow.js plays either variant and starts a run", { tags: ["slow"] }, async () => {
  const model = ownModel({ dice: true });
  const folder = await saveAsStock(model, tempFolder());
  expect(judge(await loadModel(join(folder, "model.json")))).toBe(judge(model));
  for (const variant of ["dice", "standard"])
    expect((await match(`net:${folder}`, "random", { variant, games: 2, maxTurns: 6 })).forfeits).toEqual([]);
  const { step } = await train({
    out: tempFolder(),
    init: folder,
    steps: 1,
    numEnvs: 2,
    rolloutLength: 2,
    evalGames: 0,
  });
  expect(step).toBe(4);
  const wide = await saveAsStock(ownModel({ channels: 111 }), tempFolder());
  await expect(loadAgent(`net:${wide}`, "standard")).rejects.toThrow(/history: 8 or layout/);
  expect(GAME.legalActions()).toContain(await (await loadAgent(`net:${wide},history=8`, "standard")).act(GAME));
});

test.each([
  [(json) => ({ ...json, format: "graph-model" }), /not a graph model/],
  [
    (json) => ({ ...json, weightsManifest: [{ ...json.weightsManifest[0], paths: ["../secret.bin"] }] }),
    /in the same folder/,
  ],
  [
    (json) => ({ ...json, weightsManifest: [{ ...json.weightsManifest[0], paths: ["group1-shard1of2.bin"] }] }),
    /have 10 bytes/,
  ],
  [
    (json) => JSON.parse(JSON.stringify(json).replace('"Flatten"', '"Mine"')),
    /Unknown layer: Mine; the program must register it/,
  ],
])("a stock folder that can't be used is refused by its cause (%#)", async (change, cause) => {
  await expect(loadModel(await saveAsStock(ownModel(), tempFolder(), change))).rejects.toThrow(cause);
});

test("quantised weights load", async () => {
  const model = ownModel();
  const folder = await saveAsStock(model, tempFolder(), (json) => {
    const quantization = { dtype: "uint8", min: -1, scale: 0.25 };
    return {
      ...json,
      weightsManifest: [
        { paths: ["q.bin"], weights: json.weightsManifest[0].weights.map((one) => ({ ...one, quantization })) },
      ],
    };
  });
  writeFileSync(join(folder, "q.bin"), Buffer.alloc(model.countParams(), 5));
  expect(new Set((await loadModel(folder)).getWeights()[0].dataSync())).toEqual(new Set([0.25]));
  mkdirSync(join(folder, "empty"));
  await expect(loadModel(join(folder, "empty"))).rejects.toThrow(/no checkpoint or model/);
});

test("version 1 of a saved model, and of each of our layers, judges as it did", async () => {
  expect(judge(await loadModel(fixturePath("model-v1/from-to")))).toMatchInlineSnapshot(
    `"-0.343 -3.428 -3.428 -3.424 -3.424"`,
  );
  expect(judge(await loadModel(fixturePath("model-v1/board")))).toMatchInlineSnapshot(
    `"0.042 -3.456 -3.180 -3.628 -3.642"`,
  );
});

test("a version 1 run on the 38 planes judges as it did, and resumes", async () => {
  const out = tempFolder();
  cpSync(fixturePath("run-planes-v1"), out, { recursive: true });
  expect(judge(await loadModel(out))).toMatchInlineSnapshot(`"0.797 -3.484 -3.563 -2.951 -4.135"`);
  expect((await train({ out, resume: true, steps: 9, dicePlanes: true })).step).toBe(16);
});

test.each([
  ["dice", "net"],
  ["standard", "net-standard"],
])("the shipped network for %s is under 5 MB, and beats greedy", { tags: ["slow"] }, async (variant, name) => {
  const folder = join(ROOT, "models", name);
  expect(readdirSync(folder).reduce((sum, file) => sum + statSync(join(folder, file)).size, 0)).toBeLessThan(5e6);
  expect((await match("net", "greedy", { variant, games: 100, seed: 1 })).score).toBeGreaterThan(0.65);
  const game = Game.fromFen(variant === "dice" ? `${START_FEN} PNN` : START_FEN, { variant });
  const [{ logits }] = networkEvaluator(await (variant === "dice" ? loadModel() : loadModel({ variant })))([game]);
  expect(await (await loadAgent("net")).act(game)).toBe(game.legalActions()[logits.indexOf(Math.max(...logits))]);
});
