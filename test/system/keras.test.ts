import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { VectorEnv } from "dicechess-env";
import { Learner, loadModel, saveModel } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { KNOWN_LAYERS } from "../../learn/network/storage/keras.js";
import { tempFolder } from "../support/helpers.js";
import { runPython, withPackage } from "../support/python.js";

test("each listed layer computes what real Keras 3 does, on the engine and in TensorFlow.js, or is refused", async () => {
  const folder = tempFolder();
  const env = new VectorEnv({ numEnvs: 3, seed: 1, dtype: "float32" });
  env.reset();
  for (let move = 0; move < 20; move++) env.step(env.sampleActions());
  writeFileSync(join(folder, "planes.json"), JSON.stringify([...env.observations]));
  const converter = join(withPackage("tensorflowjs==4.22.0", "--no-deps").PYTHONPATH);
  const cases = runPython("keras_cases.py", [folder, converter], withPackage("keras==3.16.0", "jax", "six"));

  const problems = [];
  const loaded = new Set(["Functional", "InputLayer"]);
  for (const { label, folder: path, values } of cases) {
    try {
      await saveModel(await loadModel(path), `${path}-saved`);
      const model = await loadModel(`${path}-saved`);
      const results = {
        engine: (await Learner.open(model)).predict(env).values,
        "TensorFlow.js": model.predict(tf.tensor(env.observations, env.observationShape)).dataSync(),
      };
      for (const [where, got] of Object.entries(results))
        if (!values.every((value, row) => Math.abs(value - got[row]) < 2e-4 * (1 + Math.abs(value))))
          problems.push(`${label} differs in ${where}`);
      loaded.add(label.split(" ")[0]);
    } catch ({ message }) {
      if (!/from Keras 3, and does not load/.test(message)) problems.push(`${label}: ${message}`);
    }
  }
  expect(problems).toEqual([]);
  expect([...loaded].sort()).toEqual([...KNOWN_LAYERS].sort());
}, 600_000);
