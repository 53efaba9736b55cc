// Where native TensorFlow pays. Both sides have all cores, as they do by default. ONLY=TEXT picks some rows.
import { copyFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { nativeProject } from "../build/native-project.js";
import { median, report } from "./measure.js";
import { medianRatio, takeTurns } from "./turns.js";

const MODELS = [
  ["resnet", { network: "resnet" }],
  ["a tower of 56 filters", { model: "tower" }],
  ["a tower of 128 filters", { model: "tower,128,2" }],
  ["a tower of 256 filters", { model: "tower,256,1" }],
  ["a tower of 64 filters of 5 × 5", { model: "tower,64,1,5" }],
  ["a tower of 128 filters of 5 × 5", { model: "tower,128,1,5" }],
  ["dense, 256 wide", { model: "perceptron" }],
  ["dense, 1,024 wide", { model: "perceptron,1024" }],
  ["a transformer, 32 wide", { model: "transformer" }],
  ["a transformer, 128 wide", { model: "transformer,128" }],
  ["a transformer, 256 wide", { model: "transformer,256,1" }],
  ["a transformer, 512 wide", { model: "transformer,512,1" }],
];

const { folder } = nativeProject();
// There the models are built from that project's copy of TensorFlow.js.
const modelsFile = join(folder, "models.js");
copyFileSync(new URL("models.js", import.meta.url), modelsFile);
const common = {
  build: join(folder, "node_modules/dicechess-env"),
  modelsFile,
  workers: availableParallelism(),
  numEnvs: 64,
  rolloutLength: 2,
};
for (const [name, options] of MODELS.filter(([one]) => one.includes(process.env.ONLY ?? ""))) {
  const [engine, native] = await takeTurns(
    ["wasm", "node"].map((backend) => ({ ...common, ...options, backend })),
    3,
  );
  report(`${name}, on the engine`, median(engine), "moves/s");
  report("  native against that", medianRatio(native, engine), "×");
}
