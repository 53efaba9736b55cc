import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { cli, fixture, fixturePath, tempFile, tempFolder } from "../support/helpers.js";

test(
  "version 1 of an export is still what is written; a bad game is named, and an earlier export is not overwritten",
  { tags: ["slow"] },
  () => {
    const [file, out] = [tempFile("1. e4 e5 1-0\n1. e5 *\n1. d4 *"), tempFolder()];
    expect(cli(["export", file, "--out", out])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^Left out: .*line 2/),
    });
    expect(cli(["export", file, "--out", out])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/holds an export already/),
    });
    expect(readdirSync(out)).toEqual(["export.json", "shard-00000.npz"]);
    expect(readFileSync(join(out, "export.json"), "utf8")).toBe(fixture("export-v1/export.json"));
    const [now, frozen] = [out, fixturePath("export-v1")].map((folder) =>
      unzipSync(readFileSync(join(folder, "shard-00000.npz"))),
    );
    expect(now).toEqual(frozen);
  },
);

test.each([
  [["absent.pgn"], /no such file/],
  [[fixturePath("games-v1.jsonl"), "--layout", "pettingzoo"], /standard/],
  [[fixturePath("games-v1.jsonl"), "--shard-size", "9000000"], /at most 838860 positions/],
])("export %j is one line, and leaves no folder", { tags: ["slow"] }, (args, cause) => {
  const parent = tempFolder();
  expect(cli(["export", ...args, "--out", join(parent, "data")])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(cause),
  });
  expect(readdirSync(parent)).toEqual([]);
});

test.each([
  [fixturePath("games-v1.jsonl"), /^error: .*npm install --ignore-scripts onnxruntime-node\n$/],
  ["absent.onnx", /^error: Cannot read absent.onnx/],
  ["", /onnx:model.onnx/],
])("without its package or its file, onnx:%s says what to do", { tags: ["slow"] }, (file, advice) => {
  expect(cli(["match", `onnx:${file}`, "random"])).toMatchObject({ status: 2, stderr: expect.stringMatching(advice) });
});
