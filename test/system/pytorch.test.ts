// The whole way: games, an export, training in real PyTorch, ONNX, and a match.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { nativeProject } from "../../build/native-project.js";
import { gameAfter } from "../../formats/played-game.js";
import { openOnnx } from "../../learn/network/agents/onnx-agent.js";
import { Positions } from "../../learn/network/positions.js";
import { batchOfGames } from "../../learn/network/sources.js";
import { cliJson, ROOT } from "../support/helpers.js";
import { runPython } from "../support/python.js";

/** Debian's python3-torch is for this one. */
const PYTHON = process.env.TORCH_PYTHON ?? "/usr/bin/python3";
const folder = mkdtempSync(join(tmpdir(), "dicechess-"));
let project, inPyTorch, positions;

beforeAll(() => {
  project = nativeProject("pytorch");
  const [games, data] = [join(folder, "games.jsonl"), join(folder, "data")];
  cliJson(["match", "expert", "greedy", "--games", "400", "--seed", "1", "--record", games]);
  cliJson(["export", games, "--out", data, "--dice-planes"]);
  const env = { ...process.env, OMP_NUM_THREADS: "1", PYTHONDONTWRITEBYTECODE: "1" };
  inPyTorch = runPython("pytorch_side.py", [join(ROOT, "examples/pytorch.py"), data, folder], env, PYTHON);
  const records = readFileSync(games, "utf8")
    .split("\n", 9)
    .map((line) => JSON.parse(line));
  positions = records
    .flatMap((record) => record.steps.flatMap((step, at) => (/\d/.test(step) ? gameAfter(record, at) : [])))
    .slice(0, 12);
}, 600_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const command = (...args) => spawnSync(process.execPath, [project.cli, ...args], { cwd: folder, encoding: "utf8" });

test.each(["example", "last-fixed", "planes-first", "softmax"])(
  "%s gives PyTorch's logits and values",
  async (name) => {
    const runtime = createRequire(project.cli)("onnxruntime-node");
    const { network, close } = await openOnnx(runtime, join(folder, `${name}.onnx`), {}, "dice");
    // A softmax keeps only their differences.
    const shifted = ({ logits, value }) => [
      value,
      ...logits.map((logit) => logit - (name === "softmax" ? logits[0] : 0)),
    ];
    const batch = batchOfGames(positions, new Positions(network.observation), {});
    const { logits, values } = await network.predict(batch);
    const { starts } = batch.legal;
    const found = Array.from(values, (value, row) => ({
      value,
      logits: [...logits.slice(starts[row], starts[row + 1])],
    }));
    expect(found.map(shifted)).toEqual(inPyTorch.map((one) => shifted(one).map((number) => expect.closeTo(number, 3))));
    await close();
  },
);

test("it beats random, with the same games on two workers, and search makes it stronger", () => {
  const play = (agent, games, workers) =>
    JSON.parse(
      command("match", agent, "random", "--games", games, "--seed", "2", "--workers", workers, "--json").stdout,
    );
  const alone = play("onnx:example.onnx", "200", "1");
  expect([alone.forfeits, alone.interval[0] > 0.55]).toEqual([[], true]);
  expect(play("onnx:example.onnx", "200", "2")).toEqual(alone);
  const args = ["onnx:example.onnx,simulations=8", "onnx:example.onnx", "--games", "400", "--seed", "2", "--json"];
  expect(JSON.parse(command("match", ...args).stdout).interval[0]).toBeGreaterThan(0.5);
});

test.each([
  ["few-logits.onnx", /must give a policy.*This one gives \[N,1858\]/],
  ["few-channels.onnx", /takes 12 channels, and an observation has/],
  ["no-board.onnx", /must take planes.*This one takes \[N,773\]/],
  ["example.onnx,history=2", /not those of history 2/],
  ["games.jsonl", /no ONNX file/],
])("%s is refused in one line", (file, cause) => {
  const { status, stderr } = command("match", `onnx:${file}`, "random");
  expect([status, stderr.trim().split("\n")]).toEqual([2, [expect.stringMatching(cause)]]);
});
