// A 3 × 3 convolution of 128 boards, in GFLOP/s of the direct method, on one core. The engine has no entry of its own, so
// it times whole networks through `networkEvaluator`, and takes one with no such layer from one with eight.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { median, report } from "./measure.js";

const [BOARDS, DEPTH] = [128, 8];

async function measure() {
  const tf = await import("@tensorflow/tfjs-core");
  const { input, layers, model } = await import("@tensorflow/tfjs-layers");
  const { Game, START_FEN } = await import("dicechess-env");
  const { fromToHead, networkEvaluator, useBackend } = await import("dicechess-env/learn");
  const games = Array(BOARDS).fill(Game.fromFen(`${START_FEN} PNN`));
  const towerOf = (filters, depth) => {
    const planes = input({ shape: [8, 8, 20] });
    let trunk = layers.dense({ units: filters }).apply(planes);
    for (let nth = 0; nth < depth; nth++)
      trunk = layers.conv2d({ filters, kernelSize: 3, padding: "same" }).apply(trunk);
    return model({ inputs: planes, outputs: fromToHead().apply(trunk) });
  };
  const millisecondsFor = (work) => {
    const began = performance.now();
    work();
    return performance.now() - began;
  };
  for (const filters of [16, 40, 64, 128]) {
    await useBackend("wasm");
    const [deep, bare] = [DEPTH, 0].map((depth) => networkEvaluator(towerOf(filters, depth)));
    const times = { engine: [], wasm: [], node: [] };
    for (let round = 0; round < 9; round++) {
      times.engine.push((millisecondsFor(() => deep(games)) - millisecondsFor(() => bare(games))) / DEPTH);
      for (const backend of ["wasm", "node"]) {
        await useBackend(backend);
        const [boards, kernel] = [
          [BOARDS, 8, 8, filters],
          [3, 3, filters, filters],
        ].map((shape) => tf.randomUniform(shape));
        const convolve = () => tf.conv2d(boards, kernel, 1, "same").dispose();
        convolve();
        times[backend].push(millisecondsFor(() => [1, 2].forEach(convolve)) / 2);
        tf.dispose([boards, kernel]);
      }
    }
    const [engine, wasm, native] = Object.values(times).map(
      (list) => (2 * 64 * 9 * BOARDS * filters ** 2) / median(list) / 1e6,
    );
    report(`${filters} filters, the engine`, engine, "GFLOP/s");
    report("  TensorFlow.js on WASM", wasm, "GFLOP/s");
    report("  native TensorFlow", native, "GFLOP/s");
  }
}

if (process.argv[2] === "measure") {
  await measure();
} else {
  const { folder } = (await import("../build/native-project.js")).nativeProject();
  for (const name of ["convolution.js", "measure.js"])
    copyFileSync(fileURLToPath(new URL(name, import.meta.url)), join(folder, name));
  const pin = spawnSync("taskset", ["--version"]).status === 0 ? ["taskset", "--cpu-list", "0"] : [];
  const [program, ...args] = [...pin, process.execPath, join(folder, "convolution.js"), "measure"];
  execFileSync(program, args, { stdio: "inherit" });
}
