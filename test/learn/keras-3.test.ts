// The samples were saved by Keras 3.16 as HDF5, and converted by tensorflowjs 4.22. outputs.json has every 250th of Keras's outputs.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { match } from "dicechess-env/agents";
import { loadModel, saveModel } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { fixture, fixturePath, tempFolder } from "../support/helpers.js";

const planes = Float32Array.from({ length: 1280 }, (_, at) => +((at * 7919) % 11 < 2));
const outputsOf = (model) =>
  [model.predict(tf.tensor(planes, [1, 8, 8, 20]))]
    .flat()
    .map((output) => [...output.dataSync()].filter((_, at) => at % 250 === 0));

test.each(["functional", "sequential"])(
  "a %s model gives what Keras gave, plays, and can be saved again",
  async (name) => {
    const [path, copy] = [fixturePath(`keras-3/${name}`), tempFolder()];
    const wanted = JSON.parse(fixture(`keras-3/${name}/outputs.json`)).map((some) =>
      some.map((one) => expect.closeTo(one, 4)),
    );
    const model = await loadModel(path);
    expect(outputsOf(model)).toEqual(wanted);
    await saveModel(model, copy);
    expect(outputsOf(await loadModel(copy))).toEqual(wanted);
    expect((await match(`net:${path}`, "random", { games: 2, maxTurns: 10 })).forfeits).toEqual([]);
  },
);

test.each([
  ["ops", "", "", "further arguments"],
  ["functional", '"keepdims": false', '"keepdims": true', "keepdims=true"],
  ["functional", '"negative_slope": 0.0', '"negative_slope": 0.5', "negative_slope=0.5"],
  ["functional", '"LayerNormalization"', '"GroupNormalization"', "its layer GroupNormalization"],
  ["sequential", '"relu"', '"hard_sigmoid"', "hard_sigmoid"],
])("what can't be computed alike is refused, with a way round: %s %s", async (name, from, to, cause) => {
  const folder = tempFolder();
  cpSync(fixturePath(`keras-3/${name}`), folder, { recursive: true });
  const file = join(folder, "model.json");
  writeFileSync(file, readFileSync(file, "utf8").replace(from, to));
  await expect(loadModel(folder)).rejects.toThrow(new RegExp(`from Keras 3.*${cause}.*tf_keras`));
});
