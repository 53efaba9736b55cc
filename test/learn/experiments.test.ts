// Experiments' modules: on threads, on resuming, in matches, and when they fail.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loadAgent, match } from "dicechess-env/agents";
import { boardModel, netAgent, train } from "dicechess-env/learn";
import { describe, expect, test } from "vitest";
import { cli, cliJson, ROOT, tempFolder, tempModule } from "../support/helpers.js";

const SMALL = "seed: 1, evalGames: 2, numEnvs: 32, rolloutLength: 8, batchSize: 64, maxTurns: 30";

// Its class is not registered, as is easily forgotten.
const moduleWith = (more) => `
import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { fromToHead } from "dicechess-env/learn";

class Sine extends layers.Layer {
  static className = "Sine${Math.abs([...more].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) | 0, 0))}";
  call(inputs) { return tf.sin([inputs].flat()[0]); }
}
export default {
  ${SMALL},
  model() {
    const planes = input({ shape: [8, 8, 21] });
    const steps = [layers.conv2d({ filters: 4, kernelSize: 1 }), layers.batchNormalization(), new Sine({})];
    const trunk = steps.reduce((flow, layer) => layer.apply(flow), planes);
    const cells = layers.flatten().apply(trunk);
    const heads = [layers.dense({ units: 3, name: "value" }), layers.dense({ units: 1, name: "count" })];
    return model({ inputs: planes, outputs: [fromToHead({ size: 4 }).apply(trunk), ...heads.map((head) => head.apply(cells))] });
  },
  planes: (game) => new Float32Array(64).fill(game.legalActions().length / 10),
  targets: (game) => [game.halfMoveClock() / 10],
  loss: ({ extra, targets }) => tf.sqrt(tf.losses.meanSquaredError(targets, extra.count)),
  learningRate: (share) => 0.01 * (1 - share / 2),
  ${more}
};`;

const PPO = "steps: 1024, reward: ({ action }) => (action % 7) / 100, opponents: { self: 2, past: 1, greedy: 1 }";
const ALPHAZERO = 'algorithm: "alphazero", games: 8, gamesPerJob: 2, simulations: 2, epochs: 1';
const weightsIn = ({ checkpoint }) => readFileSync(join(checkpoint, "weights.bin")).toString("base64");
const rowsIn = (out) => readFileSync(join(out, "metrics.jsonl"), "utf8").trim().split("\n").map(JSON.parse);

describe.each([
  ["ppo", PPO],
  ["alphazero", ALPHAZERO],
  [
    "imitate",
    `algorithm: "imitate", steps: 1, holdOut: 0.3, data: [${JSON.stringify(join(ROOT, "test/fixtures/self-play-v1.jsonl"))}]`,
  ],
])("with every hook, %s", (algorithm, more) => {
  test(
    "gives the same run on any number of threads, and resumes and plays with its module alone",
    { tags: ["slow"] },
    () => {
      const experiment = tempModule(moduleWith(more));
      const [one, three] = ["1", "3"].map((workers) => {
        const { stdout, stderr } = cli([
          "train",
          "--out",
          tempFolder(),
          "--experiment",
          experiment,
          "--workers",
          workers,
          "--set",
          "jobsInFlight=2",
          "--json",
        ]);
        expect(stderr).not.toMatch(/error|one thread|Using 1 of/);
        return JSON.parse(stdout);
      });
      expect([weightsIn(three) === weightsIn(one), three.vsGreedy]).toEqual([true, one.vsGreedy]);
      const rows = rowsIn(one.out);
      expect(rows.every(({ ownLoss, step }, nth) => ownLoss > 0 && step > (rows[nth - 1]?.step ?? 0))).toBe(true);
      expect(rows.at(-1).vsGreedy).toBe(one.vsGreedy);

      const goal = algorithm === "alphazero" ? ["--games", "12"] : ["--steps", String(one.step + 1)];
      expect(cli(["train", "--out", one.out, "--resume", ...goal])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/uses the hook .*planes.*--experiment FILE\n$/),
      });
      const resumed = [one, three].map(({ out }, nth) =>
        cliJson(["train", "--out", out, "--resume", ...goal, "--experiment", experiment, "--workers", String(2 - nth)]),
      );
      expect([resumed[0].step > one.step, weightsIn(resumed[0]) === weightsIn(resumed[1])]).toEqual([true, true]);

      const agent = `net:${one.out},experiment=${experiment},simulations=2`;
      const played = ["1", "2"].map((workers) =>
        cliJson(["match", agent, "random", "--games", "4", "--seed", "1", "--max-turns", "9", "--workers", workers]),
      );
      expect([played[0].forfeits, played[1]]).toEqual([[], played[0]]);
      expect(cli(["match", `net:${one.out}`, "random"])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/Unknown layer: Sine.*experiment/),
      });
    },
  );
});

test.each([
  ["ppo", { steps: 512, reward: "({ action }) => (action % 7) / 100" }],
  ["alphazero", { algorithm: '"alphazero"', games: 4, gamesPerJob: 2, simulations: 2, epochs: 1 }],
])("under %s, closures give the module's run on one thread, with a notice", { tags: ["slow"] }, async (_, more) => {
  const settings = Object.entries(more).map(([key, value]) => `${key}: ${value}`);
  const experiment = tempModule(
    `export default { ${SMALL}, ${settings}, planes: (game) => Array(64).fill(game.player()) };`,
  );
  const notices = [];
  const options = { workers: 2, onNotice: (line) => notices.push(line) };
  const shared = await train({ ...options, out: tempFolder(), experiment });
  expect(notices.join()).not.toMatch(/closure/);
  const alone = await train({ ...options, out: tempFolder(), ...(await import(experiment)).default });
  expect(notices.join()).toMatch(/other threads can't have the closure .*planes/);
  expect(weightsIn(alone) === weightsIn(shared)).toBe(true);
  await expect(loadAgent(`net:${alone.checkpoint}`)).rejects.toThrow(
    /1 more plane from the hook planes: .*experiment=FILE/,
  );
});

test("a module in TypeScript reaches the threads, and uci", { tags: ["slow"] }, () => {
  const code = moduleWith('variant: "standard" as const, steps: 1');
  const [experiment, out] = [tempModule(code, "idea.ts"), tempFolder()];
  cliJson(["train", "--out", out, "--experiment", experiment, "--workers", "2"]);
  const { stdout } = cli(["uci", `net:${out},experiment=${experiment}`], {
    input: "uci\nposition startpos\ngo nodes 1\nisready\n",
  });
  expect(stdout).toMatch(/bestmove [a-h]\d[a-h]\d/);
});

test.each(["opponents", "evalAgainst"])(
  "a folder can't make a resumed run load the agent that its %s names",
  { tags: ["slow"] },
  async (key) => {
    const [out, mark] = [tempFolder(), join(tempFolder(), "ran")];
    const agent = tempModule(`import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(mark)}, "");
    export default { act: (game) => game.legalActions()[0] };`);
    await train({ out, network: "small", steps: 1, evalGames: 2, numEnvs: 4 });
    const stored = JSON.parse(readFileSync(join(out, "config.json"), "utf8"));
    const valueFor = (name) => (key === "opponents" ? { [name]: 1 } : [name]);
    for (const name of [`exec:node ${agent}`, `net:${out},experiment=${agent}`, `net:experiment=${agent}`, agent]) {
      writeFileSync(
        join(out, "config.json"),
        JSON.stringify({ ...stored, config: { ...stored.config, [key]: valueFor(name) } }),
      );
      await expect(train({ out, resume: true, steps: 100 })).rejects.toThrow(
        /uses the agent .* a folder never runs code/,
      );
    }
    expect(existsSync(mark)).toBe(false);
    await train({ out, resume: true, steps: 100, [key]: valueFor(agent) });
    expect(existsSync(mark)).toBe(true);
  },
);

describe.each(["1", "2"])("on %s threads", (workers) => {
  const BOOM = '(() => { throw new RangeError("Boom"); })()';
  test.each([
    ["reward", "0", BOOM, /reward threw: Boom\n {4}at .*module\.mjs:3:\d+/],
    ["reward", "0", "NaN", /reward gave NaN for [a-h]\d[a-h]\d in \S+ [wb] .*finite number\n$/],
    ["planes", "Array(64).fill(0)", "[1]", /planes gave 1 numbers in .*64 every time\n$/],
    ["planes", "Array(64).fill(0)", "Array(64)", /planes gave undefined at index 0/],
    ["learningRate", "0.001", "-1", /learningRate gave -1 for the share/],
    ["loss", "given.values.mean()", "given.extra.absent.mean()", /loss threw: .*\n {4}at .*module\.mjs:3:\d+/],
  ])("a %s that goes wrong is named, and the checkpoint stays (%#)", { tags: ["slow"] }, (hook, good, bad, cause) => {
    const out = tempFolder();
    // With two threads it is the helper's hook that fails, where helpers call it.
    const isLate = /reward|planes/.test(hook) ? `calls++ > 20 && isMainThread === ${workers === "1"}` : "calls++ > 0";
    const flagsFor = (result) => [
      ...["train", "--out", out, "--workers", workers, "--experiment"],
      tempModule(
        `import { isMainThread } from "node:worker_threads";\nlet calls = 0;\nexport default { ${SMALL}, ${hook}: (given) => ${result} };`,
      ),
    ];
    const { checkpoint } = cliJson([...flagsFor(good), "--steps", "1"]);
    const { status, stderr } = cli([...flagsFor(`${isLate} ? ${bad} : ${good}`), "--resume", "--steps", "2000"]);
    expect([status, existsSync(join(checkpoint, "weights.bin"))]).toEqual([2, true]);
    expect(stderr).toMatch(cause);
    expect(stderr).not.toContain("/dist/");
  });
});

test("a run whose hook fails at once does not hold its folder", async () => {
  const options = { out: tempFolder(), network: "small", steps: 1, evalGames: 0, numEnvs: 4 };
  await expect(train({ ...options, reward: () => "1" })).rejects.toThrow(/reward gave "1"/);
  await train({ ...options, reward: () => 1 });
  await expect(train(options)).rejects.toThrow("already holds a run: resume it with resume: true,");
  await expect(train({ ...options, resume: true, reward: () => 1, loss: () => 1 })).rejects.toThrow(/has no hook loss/);
});

test.each([
  [{ algorithm: "alphazero", reward: () => 0 }, /alphazero takes no reward/],
  [{ algorithm: "imitate", opponents: { self: 1 } }, /imitate takes no opponents/],
  [{ network: "small", planes: () => Array(64).fill(0) }, /small network .* takes no planes/],
  [{ planes: () => [1, 2] }, /planes gave 2 numbers .* 64 for each/],
  [{ targets: () => [1] }, /targets is for the hook loss/],
  [{ model: () => ({}) }, /model gave an object, and must give a LayersModel/],
  [{ opponents: { gredy: 1 } }, /Unknown agent "gredy"/],
  [{ opponents: { self: 0 } }, /at least one weight above 0/],
  [{ opponents: { past: 1 }, keep: 0 }, /keep can't be 0/],
  [{ opponents: { self: 1, random: 1 }, numEnvs: 1 }, /each of the 2 opponents needs a game/],
  [{ experiment: "absent.js" }, /Cannot load the experiment absent.js: no such file/],
  [{ algorithm: "imitate" }, /name their files with data$/],
])("%o is refused before a folder is written", async (options, cause) => {
  const out = join(tempFolder(), "run");
  await expect(train({ out, steps: 1, ...options })).rejects.toThrow(cause);
  expect(existsSync(out)).toBe(false);
});

test("--set gives any setting, and goes before the module's", { tags: ["slow"] }, () => {
  const [out, experiment] = [
    tempFolder(),
    tempModule('export default { network: "small", numEnvs: 8, clip: 0.1, minutes: 0.001 };'),
  ];
  const settings = [
    "clip=.3",
    "opponents.self=2",
    "opponents.random=1",
    "evalAgainst=mcts:simulations=2,noise=1",
    "evalGames=2",
  ];
  const result = cliJson([
    "train",
    "--out",
    out,
    "--experiment",
    experiment,
    "--set",
    ...settings,
    "--set",
    "steps=1280",
  ]);
  const { config } = JSON.parse(readFileSync(join(out, "config.json"), "utf8"));
  expect(config).toMatchObject({ numEnvs: 8, clip: 0.3, opponents: { self: 2, random: 1 } });
  expect([result.step, Object.keys(result).filter((key) => key.startsWith("vs"))]).toEqual([
    1280,
    ["vsMcts:simulations=2,noise=1"],
  ]);
  for (const [setting, cause] of [
    ["clip", /takes KEY=VALUE/],
    ["clap=1", /unknown key "clap"/],
    ["clip=big", /clip: expected a number/],
    ["opponents={self:1}", /not JSON/],
  ])
    expect(cli(["train", "--out", tempFolder(), "--set", setting])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(cause),
    });
});

test("training waits for onMetrics, and ends if that fails", { tags: ["slow"] }, async () => {
  const events = [];
  const onMetrics = async ({ iteration }) => {
    events.push(iteration);
    await sleep(50);
    events.push(iteration);
    if (iteration === 2) throw new Error("Enough");
  };
  await expect(train({ out: tempFolder(), network: "small", numEnvs: 4, evalGames: 0, onMetrics })).rejects.toThrow(
    "Enough",
  );
  expect(events).toEqual([1, 1, 2, 2]);
});

test.each([
  ["saves, and then ends the program", "", { signal: "SIGINT", said: "" }],
  [
    "is left to a program that handles it",
    'process.once("SIGINT", () => stop.abort());',
    { signal: null, said: "true\n" },
  ],
])("Ctrl-C in a script %s", { tags: ["slow"] }, async (_, handler, expected) => {
  const out = tempFolder();
  const script = tempModule(`import { train } from "dicechess-env/learn";
    const stop = new AbortController(); ${handler}
    const { interrupted } = await train({ out: ${JSON.stringify(out)}, network: "small", evalGames: 0, signal: stop.signal, onMetrics: () => console.error("on") });
    console.log(interrupted);`);
  const child = spawn(process.execPath, [script]);
  let said = "";
  child.stdout.on("data", (text) => (said += text));
  await once(child.stderr, "data");
  child.kill("SIGINT");
  const [, signal] = await once(child, "close");
  expect({ signal, said }).toEqual(expected);
  expect([Number(readdirSync(join(out, "checkpoints")).at(-1)), existsSync(join(out, "lock"))]).toEqual([
    rowsIn(out).at(-1).step,
    false,
  ]);
});

test("without the rules of thumb, search gives an untrained network far less", { tags: ["slow"] }, async () => {
  const scoreWith = async (rulesOfThumb) =>
    (await match(netAgent(boardModel(), { simulations: 32, rulesOfThumb }), "greedy", { games: 96, seed: 1 })).score;
  expect((await scoreWith(true)) - (await scoreWith(false))).toBeGreaterThan(0.15);
  await expect(
    loadAgent("net:simulations=8,rulesOfThumb=false,exploration=1,riskWeight=0,noise=0"),
  ).resolves.toBeDefined();
});

test("AlphaZero's actors take the search's settings", { tags: ["slow"] }, async () => {
  const gamesWith = async (more) => {
    const out = tempFolder();
    await train({
      out,
      algorithm: "alphazero",
      network: "small",
      seed: 1,
      games: 2,
      gamesPerJob: 2,
      simulations: 8,
      evalGames: 0,
      workers: 1,
      ...more,
    });
    return readFileSync(join(out, "games", readdirSync(join(out, "games"))[0]), "utf8");
  };
  const played = [
    await gamesWith({}),
    await gamesWith({ noise: 1 }),
    await gamesWith({ rulesOfThumb: false }),
    await gamesWith({ noise: 0 }),
  ];
  expect(played.map((games) => played.indexOf(games))).toEqual([0, 0, 2, 3]);
});
