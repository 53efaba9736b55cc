import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { nativeProject } from "../../build/native-project.js";
import { Game } from "../../env/index.js";
import { openOnnx } from "../../learn/network/agents/onnx-agent.js";
import { fixturePath, tempFolder } from "../support/helpers.js";
import { runPython, withPackage } from "../support/python.js";

let project;
beforeAll(() => void (project = nativeProject("onnx-files")));

const command = (args, input = "") => spawnSync(process.execPath, [project.cli, ...args], { input, encoding: "utf8" });
const agentOf = (name, options = "") => `onnx:${fixturePath(`faults/${name}.onnx`)}${options}`;

test.each([
  ["control", "", "cp 191"],
  ["half", "", "cp 191"],
  ["sigmoid", "", "cp 0"],
  ["log-prob-first", "", "cp 191"],
  ["log-prob-first", ",value=23", "cp 191"],
])("%s%s has the score %s", (name, options, score) => {
  const { stdout, stderr } = command(["uci", agentOf(name, options)], "position startpos\ngo nodes 1\n");
  expect(stdout).toContain(`score ${score} `);
  expect(stderr.includes("value=NAME")).toBe(name === "log-prob-first" && options === "");
});

test.each(["half", "int8-mask", "baked", "no-batch"])("%s plays many games at once", (name) => {
  const { stdout, stderr } = command(["match", agentOf(name), "random", "--games", "8", "--max-turns", "10", "--json"]);
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).forfeits).toEqual([]);
});

test("a masked softmax, and values of other types and shapes, are read for what they are", async () => {
  const folder = tempFolder();
  const game = Game.fromFen(undefined, { variant: "standard" });
  for (const name of runPython("onnx_cases.py", [folder], withPackage("onnx==1.19.1"))) {
    const runtime = createRequire(project.cli)("onnxruntime-node");
    const { evaluator, close } = await openOnnx(runtime, join(folder, `${name}.onnx`), {}, "standard");
    const [, { logits, value }] = await evaluator([game, game]);
    expect([logits[game.legalActions().indexOf(2417)] - logits[0], value], name).toEqual([expect.closeTo(3, 4), 0.5]);
    await close();
  }
});
