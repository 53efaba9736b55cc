import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { nativeProject } from "../../build/native-project.js";
import { tempFolder } from "../support/helpers.js";

let project;
beforeAll(() => void (project = nativeProject()));

const QUICK = { seed: 1, batchSize: 32, evalGames: 2, maxTurns: 12 };

describe.each(["this Node", "Node 24"])("on %s", (which) => {
  function node(...args) {
    const program = which === "Node 24" ? project.node24 : process.execPath;
    const env = { ...process.env, TF_CPP_MIN_LOG_LEVEL: undefined };
    const { status, stdout, stderr } = spawnSync(program, args, { cwd: project.folder, encoding: "utf8", env });
    expect(status, stderr).toBe(0);
    return { result: JSON.parse(stdout), stderr };
  }
  const command = (...args) => node(project.cli, ...args, "--json");
  const script = (code) => node("--input-type=module", "-e", code).result;
  const train = (options) =>
    script(`import { train } from "dicechess-env/learn";
      console.log(JSON.stringify({ ...(await train(${JSON.stringify(options)})), model: undefined }));`);

  test("PPO takes the native back end for a wide layer, resumes across back ends, and its network plays a match", () => {
    const out = tempFolder();
    const first =
      script(`import { input, layers, model } from "@tensorflow/tfjs-layers"; import { fromToHead, train } from "dicechess-env/learn";
      const planes = input({ shape: [8, 8, 38] });
      const trunk = [320, 400].reduce((flow, units) => layers.dense({ units, activation: "relu" }).apply(flow), planes);
      const value = layers.dense({ units: 1 }).apply(layers.globalAveragePooling2d({}).apply(trunk));
      const options = ${JSON.stringify({ ...QUICK, out, steps: 64, numEnvs: 16, rolloutLength: 4 })};
      const { backend } = await train({ ...options, model: model({ inputs: planes, outputs: [fromToHead().apply(trunk), value] }) });
      console.log(JSON.stringify({ backend }));`);
    expect(first.backend).toEqual({ name: "node", why: expect.stringMatching(/multiplications.*pays/) });
    expect(command("train", "--out", out, "--resume", "--steps", "128", "--backend", "wasm").result).toMatchObject({
      step: 128,
      backend: { name: "wasm" },
    });
    const { result, stderr } = command("train", "--out", out, "--resume", "--steps", "192");
    expect(result).toMatchObject({ step: 192, backend: { name: "node" } });
    expect(stderr).toMatch(/^Back end: node .*\n\d+ s, 192 moves: .*\n$/);

    const [alone, shared] = [1, 2].map((workers) =>
      script(`import { getBackend } from "@tensorflow/tfjs-core"; import { match } from "dicechess-env/agents";
        const games = [];
        await match(${JSON.stringify(`net:${out}`)}, "greedy", { games: 4, seed: 1, workers: ${workers}, onGame: ({ steps, detail }) => games.push({ steps, detail }) });
        console.log(JSON.stringify({ games, backend: getBackend() }));`),
    );
    expect([alone.backend, alone.games.length, alone.games.some(({ detail }) => detail)]).toEqual([
      "tensorflow",
      4,
      false,
    ]);
    expect(shared).toEqual(alone);
  });

  test("under AlphaZero the native thread serves the actors, and their number does not matter", () => {
    const settings = {
      ...QUICK,
      algorithm: "alphazero",
      network: "resnet",
      games: 8,
      gamesPerJob: 2,
      jobsInFlight: 2,
      simulations: 2,
      epochs: 1,
    };
    const [one, two] = [1, 2].map((workers) =>
      script(`import * as tf from "@tensorflow/tfjs-core"; import { train } from "dicechess-env/learn"; await import("@tensorflow/tfjs-node");
        const kernel = tf.getKernel(tf.FusedConv2D, "tensorflow");
        const { kernelFunc } = kernel;
        let leaves = 0;
        // Training's batches are larger than a job's.
        kernel.kernelFunc = (call) => ((leaves += call.inputs.x.shape[0] <= 2), kernelFunc(call));
        const { checkpoint, backend } = await train(${JSON.stringify({ ...settings, evalGames: 0, workers, out: tempFolder() })});
        console.log(JSON.stringify({ checkpoint, backend, leaves }));`),
    );
    expect([one.backend, one.leaves > 100]).toEqual([{ name: "node", why: "the program chose it" }, true]);
    const weights = ({ checkpoint }) => readFileSync(join(checkpoint, "weights.bin"), "base64");
    expect(weights(two)).toBe(weights(one));
  });

  test("our own networks stay on WASM, and say why", () => {
    const backendOf = (network) => train({ ...QUICK, out: tempFolder(), network, steps: 1, numEnvs: 2 }).backend;
    for (const network of ["small", "board", "resnet"])
      expect(backendOf(network)).toEqual({ name: "wasm", why: expect.stringMatching(/own WASM kernels/) });
  });

  test("it judges a position as WASM does", () => {
    const [wasm, native] =
      script(`import { Game, START_FEN } from "dicechess-env"; import * as learn from "dicechess-env/learn";
      const results = [];
      for (const backend of ["wasm", "node"]) {
        await learn.useBackend(backend);
        results.push([learn.resnetModel({ seed: 1, head: "from-to" }), learn.boardModel({ seed: 1, width: 4 })].flatMap((model) => {
          const [{ value, logits }] = learn.networkEvaluator(model)([Game.fromFen(START_FEN + " PNN")]);
          return [value, ...logits];
        }));
      }
      console.log(JSON.stringify(results));`);
    expect(native).toEqual(wasm.map((number) => expect.closeTo(number, 4)));
  });
});
