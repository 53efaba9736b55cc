// Whole commands, start-up and evaluation included, in the project that has native TensorFlow.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nativeProject } from "../build/native-project.js";
import { report } from "./measure.js";

const STEPS = 100_000;
const { cli, folder } = nativeProject();

function movesPerSecond(network, backend) {
  const out = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
  const flags = ["--out", out, "--network", network, "--backend", backend, "--steps", STEPS, "--seed", 1, "--json"];
  if (backend === "wasm") flags.push("--workers", 1);
  const began = performance.now();
  const printed = execFileSync(process.execPath, [cli, "train", ...flags.map(String)], { cwd: folder, stdio: "pipe" });
  const seconds = (performance.now() - began) / 1000;
  rmSync(out, { recursive: true });
  return JSON.parse(printed).step / seconds;
}

for (const [network, target] of [
  ["resnet", { must: 2.5, aim: 4 }],
  ["small", {}],
]) {
  const [wasm, native] = ["wasm", "node"].map((backend) => movesPerSecond(network, backend));
  report(`train --network ${network}, one thread of WASM`, wasm, "moves/s");
  report(`train --network ${network}, native`, native, "moves/s");
  report("native against WASM", native / wasm, "×", target);
}
