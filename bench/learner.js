// Learner's passes on a batch of 256 positions: by logits against by log-probabilities, and both against the release.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import * as tf from "@tensorflow/tfjs-core";
import { alternate, median, report } from "./measure.js";
import { load, PROJECT } from "./package.js";
import { buildRelease } from "./release-build.js";

if (process.env.BENCH_BUILD) {
  const { boardModel, Learner } = await load("learn");
  const env = new (await load("index")).VectorEnv({ numEnvs: 256, seed: 1 });
  env.reset();
  for (let move = 0; move < 10; move++) env.step(env.sampleActions());
  const learner = await Learner.open(boardModel({ seed: 1 }), { learningRate: 1e-6 });
  const stepOn = (output) => () => (learner.step(env, (outputs) => tf.mean(tf.square(outputs[output]))), 256);
  const work = { predict: () => (learner.predict(env), 256), step: stepOn("logProbabilities") };
  if (process.env.BENCH_BUILD === PROJECT) work.logits = stepOn("logits");
  console.log(JSON.stringify(await alternate(work, { rounds: 3, seconds: 0.3 })));
} else {
  const ratesOf = (build) =>
    JSON.parse(
      execFileSync(process.execPath, [fileURLToPath(import.meta.url)], { env: { ...process.env, BENCH_BUILD: build } }),
    );
  const rounds = Array.from({ length: 5 }, () => [PROJECT, buildRelease()].map(ratesOf));
  for (const name of ["predict", "step"])
    report(`${name}, against the release`, median(rounds.map(([ours, old]) => ours[name] / old[name])), "×");
  report(
    "a step on logits, against one on log-probabilities",
    median(rounds.map(([ours]) => ours.logits / ours.step)),
    "×",
  );
}
