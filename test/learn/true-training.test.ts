import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { VectorEnv } from "dicechess-env";
import { Learner, saveModel, smallModel, train } from "dicechess-env/learn";
import { describe, expect, test } from "vitest";
import { CLI, cli, cliJson, tempFile, tempFolder, tempModule } from "../support/helpers.js";
import { chain, numbersOf, ownModel, withNoise } from "../support/models.js";

const QUICK = { seed: 1, evalGames: 0, workers: 1, numEnvs: 8, rolloutLength: 4, batchSize: 32 };
const configOf = (out) => JSON.parse(readFileSync(join(out, "config.json"), "utf8"));
const valueLoss = ({ values }) => tf.mean(tf.square(tf.sub(values, 1)));

function batchOf(numEnvs) {
  const env = new VectorEnv({ numEnvs, seed: 1 });
  env.reset();
  for (let move = 0; move < 30; move++) env.step(env.sampleActions());
  return env;
}

describe("a run's starts", () => {
  const fens = ["Q", "R"].flatMap((piece) =>
    Array.from({ length: 1000 }, (_, nth) => `4k3/8/8/8/8/8/8/${piece}3K3 w - - 0 ${nth + 1}`),
  );

  test("are dealt from the whole list in PPO", async () => {
    const seen = new Set<string>();
    const reward = ({ before }) => (seen.add(before.startFen()), 0);
    const { games } = await train({
      ...QUICK,
      out: tempFolder(),
      network: "small",
      variant: "standard",
      fens,
      maxTurns: 2,
      games: 200,
      reward,
    });
    expect(seen.size).toBe(games);
    expect([...seen].filter((fen) => fen.includes("R")).length / games).toBeGreaterThan(0.35);
  });

  test("are dealt so to the actors' jobs too", { tags: ["slow"] }, async () => {
    const out = tempFolder();
    await train({ out, seed: 1, evalGames: 0, workers: 1, algorithm: "td", fens, maxTurns: 2, games: 128 });
    const starts = readFileSync(join(out, "games", readdirSync(join(out, "games"))[0]), "utf8").match(
      /"start":"[^"]*"/g,
    );
    expect(new Set(starts).size).toBe(128);
    expect(starts.filter((fen) => fen.includes("R")).length).toBeGreaterThan(40);
  });
});

describe("batch normalisation", () => {
  test.each([256, 257, 700])(
    "moves its statistics once in a step of %i rows, by those of the whole batch",
    async (rows) => {
      const planes = input({ shape: [8, 8, 20] });
      const sums = chain(planes, layers.flatten(), layers.dense({ units: 3 }));
      const norm = layers.batchNormalization({ momentum: 0.5 });
      const network = withNoise(model({ inputs: planes, outputs: chain(sums, norm, layers.dense({ units: 1 })) }));
      const env = batchOf(rows);
      const { mean, variance } = tf.moments(
        model({ inputs: planes, outputs: sums }).predict(
          tf.tensor(Float32Array.from(env.observations), env.observationShape),
        ),
        0,
      );
      (await Learner.open(network)).step(env, valueLoss);
      const [, , movingMean, movingVariance] = norm.getWeights().map((tensor) => tensor.arraySync());
      expect(movingMean).toEqual(mean.arraySync().map((one) => expect.closeTo(one / 2, 4)));
      expect(movingVariance).toEqual(variance.arraySync().map((one) => expect.closeTo(0.5 + one / 2, 4)));
    },
  );

  test.each([1, 2])("along axis %i gives its formula in TensorFlow.js", (axis) => {
    const norm = layers.batchNormalization({ axis, epsilon: 0.001 });
    const x = tf.randomNormal([2, 3, 3, 3], 0, 1, "float32", 1);
    norm.apply(x);
    norm.setWeights(
      [
        [1, 2, 3],
        [4, 5, 6],
        [-1, 0, 1],
        [1, 4, 9],
      ].map((some) => tf.tensor1d(some)),
    );
    const [gamma, beta, mean, variance] = norm.getWeights().map((one) => tf.reshape(one, [1, 1, 1, 1].with(axis, 3)));
    const wanted = tf.add(tf.mul(tf.div(tf.sub(x, mean), tf.sqrt(tf.add(variance, 0.001))), gamma), beta);
    expect([...norm.apply(x).dataSync()]).toEqual([...wanted.dataSync()].map((one) => expect.closeTo(one, 4)));
  });
});

describe("a loss on the weights", () => {
  const normOf = (network) => tf.addN(network.trainableWeights.map((weight) => tf.sum(tf.square(weight.read()))));

  test("moves each against its sign", async () => {
    const network = ownModel();
    const before = numbersOf(network);
    (await Learner.open(network, { learningRate: 0.001 })).step(batchOf(4), () => normOf(network));
    numbersOf(network).forEach((after, at) => expect(Math.sign(before[at] - after)).toBe(Math.sign(before[at])));
  });

  test("acts in train, and after resuming too", { tags: ["slow"] }, async () => {
    let built;
    const norms = [];
    const options = {
      ...QUICK,
      out: tempFolder(),
      model: () => (built = ownModel()),
      loss: () => normOf(built),
      onMetrics: ({ ownLoss }) => norms.push(ownLoss),
    };
    await train({ ...options, steps: 320 });
    await train({ ...options, steps: 960, resume: true });
    expect(norms).toHaveLength(30);
    expect(norms).toEqual(norms.toSorted((a, b) => b - a));
    expect(norms.at(-1)).toBeLessThan(0.97 * norms[10]);
  });

  test("is refused if they are another model's", async () => {
    const learner = await Learner.open(ownModel());
    const other = ownModel();
    expect(() => learner.step(batchOf(4), () => normOf(other))).toThrow(/not being trained/);
  });
});

test("a step that overflows changes nothing, and the next is as if it had not been", async () => {
  const [failed, sound] = await Promise.all(
    [0, 1].map(() => Learner.open(ownModel({ more: [layers.batchNormalization()] }))),
  );
  const env = batchOf(8);
  expect(() => failed.step(env, ({ values }) => tf.mul(tf.sum(values), 1e30))).toThrow(/not finite/);
  for (const learner of [failed, sound]) learner.step(env, valueLoss);
  expect(numbersOf(failed.model)).toEqual(numbersOf(sound.model));
});

test("trainable may be set after a learner is opened", async () => {
  const learner = await Learner.open(ownModel());
  const stem = learner.model.layers[1];
  for (const trainable of [true, false, true]) {
    stem.trainable = trainable;
    const before = numbersOf(stem);
    learner.step(batchOf(8), valueLoss);
    expect(numbersOf(stem).some((after, at) => after !== before[at])).toBe(trainable);
  }
});

describe("the command line", { tags: ["slow"] }, () => {
  const SMALL = ["network=small", "evalGames=0", "numEnvs=8", "rolloutLength=4"];

  test("--set changes one entry of a pool, wherever the pool comes from", () => {
    const pool = '{ "opponents": { "self": 3, "random": 2 } }';
    for (const [flags, others] of [
      [["--config", tempFile(pool)], { self: 3, random: 2 }],
      [["--experiment", tempModule(`export default ${pool};`)], { self: 3, random: 2 }],
      [[], { self: 1 }],
    ]) {
      const out = tempFolder();
      cliJson(["train", "--out", out, "--steps", "32", ...flags, "--set", ...SMALL, "opponents.greedy=1"]);
      expect(configOf(out).config.opponents).toEqual({ ...others, greedy: 1 });
    }
  });

  test("compare takes a folder with a comma, records init, and refuses what has been edited since", async () => {
    const [out, init] = [join(tempFolder(), "lr,n=2"), tempFolder()];
    await saveModel(withNoise(smallModel()), init);
    const experiment = tempModule("export default { reward: () => 0 };");
    const command = [
      "compare",
      experiment,
      "--out",
      out,
      "--steps",
      "32",
      "--seeds",
      "1",
      "--rating-games",
      "2",
      "--set",
      `init=${init}`,
      "evalGames=0",
      "numEnvs=8",
      "clip=0.1,0.2",
    ];
    expect(configOf(cliJson(command).variants[0].runs[0]).init).toBe(init);
    await saveModel(withNoise(smallModel(), 0.1), init);
    writeFileSync(experiment, "export default { reward: () => 1 };");
    expect(cli(command)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^error: .*its experiment and its init had other contents.*another folder\n$/),
    });
  });

  test("compare names the variant whose thread exits", () => {
    const files = [
      tempModule("export default {};", "sound.mjs"),
      tempModule("export default { reward: () => process.exit(3) };", "exits.mjs"),
    ];
    const { stderr } = cli([
      "compare",
      ...files,
      "--out",
      tempFolder(),
      "--minutes",
      "1",
      "--seeds",
      "1",
      "--workers",
      "2",
      "--set",
      ...SMALL,
    ]);
    expect(stderr).toMatch(/error: exits.mjs, seed \d+: A worker thread exited/);
  });

  test("compare counts a grid before it builds it", () => {
    const grid = [
      "clip",
      "gamma",
      "lambda",
      "learningRate",
      "entropyWeight",
      "valueWeight",
      "weightDecay",
      "rewardScale",
      "epochs",
    ].map((key) => `${key}=0,1,2,3,4,5,6,7,8,9`);
    expect(cli(["compare", "--out", tempFolder(), "--set", ...grid]).stderr).toMatch(/1,000,000,000 variants/);
  });

  test.runIf(process.platform === "linux")("under ulimit -v, the error names the flag that helps", () => {
    const run = (NODE_OPTIONS) =>
      spawnSync(
        "sh",
        ["-c", 'ulimit -v 8000000; exec "$@"', "sh", process.execPath, CLI, "match", "net", "random", "--games", "2"],
        { encoding: "utf8", env: { ...process.env, NODE_OPTIONS } },
      );
    expect(run("").stderr).toMatch(/--disable-wasm-trap-handler/);
    expect(run("--disable-wasm-trap-handler").status).toBe(0);
  });
});
