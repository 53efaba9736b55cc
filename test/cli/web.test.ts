import { once } from "node:events";
import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, cliJson, fixturePath, tempFile, tempFolder } from "../support/helpers.js";
import { startWeb } from "../support/web-server.js";

const CHECKPOINT = "checkpoints/000000004096";

function copyOfRun() {
  const run = tempFolder();
  cpSync(fixturePath("run-v1"), run, { recursive: true });
  return run;
}

/** The path goes as it is written, where fetch would tidy it. */
async function statusOf(port, path, options = {}) {
  const [response] = await once(request({ host: "127.0.0.1", port, path, agent: false, ...options }).end(), "response");
  return response.resume().statusCode;
}

test(
  "it serves its own files and the run's known ones, to its own host name, and changes nothing",
  { tags: ["slow"] },
  async () => {
    const run = copyOfRun();
    writeFileSync(join(run, "notes.txt"), "private");
    const { port, url, child } = await startWeb(run);
    expect(url).toBe(`http://127.0.0.1:${port}/`);
    const statuses = (paths) => Promise.all(paths.map((path) => statusOf(port, path)));
    const served = [
      "/",
      "/?a=1",
      "/app.js",
      "/models/net/weights.bin",
      "/run/summary.json",
      `/run/${CHECKPOINT}/model.json`,
    ];
    expect(await statuses(served)).toEqual(served.map(() => 200));
    const others = [
      "/run/notes.txt",
      "/run/config.json",
      `/run/${CHECKPOINT}/optimizer.bin`,
      `/run/${CHECKPOINT}/../../notes.txt`,
      "/../package.json",
      "/%2e%2e/cli.js",
      "/run/",
      "/%",
      "/constructor",
    ];
    expect(await statuses(others)).toEqual(others.map(() => 404));
    const byHost = (host) => statusOf(port, "/", { headers: { host } });
    const hosts = [
      "localhost:9",
      "LOCALHOST",
      `example.invalid:${port}`,
      "localhost.example.invalid",
      "127.0.0.1.example.invalid",
    ];
    expect(await Promise.all(hosts.map(byHost))).toEqual([200, 200, 403, 403, 403]);
    for (const method of ["POST", "PUT", "DELETE"])
      expect(await statusOf(port, "/run/summary.json", { method })).toBe(405);

    const weights = join(run, CHECKPOINT, "weights.bin");
    rmSync(weights);
    symlinkSync(tempFile("private"), weights);
    expect(await statusOf(port, `/run/${CHECKPOINT}/weights.bin`)).toBe(404);
    expect(cli(["web", "--port", String(port)])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/in use\n$/),
    });
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([0, null]);
    expect(readdirSync(run)).toEqual(["checkpoints", "config.json", "curve.svg", "metrics.jsonl", "notes.txt"]);
  },
);

test("the summary follows metrics that grow, end in half a line, or are written anew", { tags: ["slow"] }, async () => {
  const run = copyOfRun();
  const metrics = join(run, "metrics.jsonl");
  const { url } = await startWeb(run);
  const summary = async () => (await (await fetch(`${url}run/summary.json`)).json()).runs[0];
  expect(await summary()).toMatchObject({ progress: { step: 4096 }, isTraining: false, variant: "dice" });

  const row = (nth) =>
    JSON.stringify({ step: 10 * nth, games: nth, seconds: nth / 2, policyLoss: nth % 2, valueLoss: 1, entropy: 2 });
  const rows = Array.from({ length: 2000 }, (_, nth) => row(nth + 1));
  writeFileSync(`${metrics}.new`, `\ufeff${rows.join("\r\n")}\r\n\r\nnot a row\n${row(2001).slice(0, 20)}`);
  renameSync(`${metrics}.new`, metrics);
  const { curves, progress, badLines } = await summary();
  expect([progress.step, curves.entropy.length, badLines]).toEqual([20_000, 251, 1]);
  const lasts = Object.fromEntries(Object.entries(curves).map(([key, samples]) => [key, samples.at(-1)[2]]));
  expect(lasts).toMatchObject({ movesPerSecond: 20, policyLoss: 0, valueLoss: 1, entropy: 2 });
  // Only the last line stands alone, and the others are merged in fours.
  expect(curves.policyLoss[0][2]).toBe(0.5);
  appendFileSync(
    metrics,
    `${row(2001).slice(20)}\n{"step":20010,"games":1,"seconds":1001,"vsRandom":1,"vsGreedy":0.5}\n`,
  );
  expect((await summary()).curves).toMatchObject({ vsRandom: [[20_010, 1001, 1]], vsGreedy: [[20_010, 1001, 0.5]] });
});

test("a static copy replaces an earlier one and nothing else", { tags: ["slow"] }, () => {
  const [out, other] = [tempFolder(), tempFolder()];
  const run = copyOfRun();
  cliJson(["web", run, "--out", out]);
  expect(readFileSync(join(out, "run/summary.json"), "utf8")).not.toContain(run);
  writeFileSync(join(out, "CNAME"), "mine");
  cliJson(["web", fixturePath("games-v1.jsonl"), "--out", out]);
  expect(readFileSync(join(out, "index.html"), "utf8")).toContain('"steps"');
  expect(readdirSync(out)).toContain("CNAME");
  writeFileSync(join(other, "index.html"), "<html>mine");
  expect(cli(["web", "--out", other])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/not an earlier copy/),
  });
  expect([readdirSync(other), readFileSync(join(other, "index.html"), "utf8")]).toEqual([["index.html"], "<html>mine"]);
});

test.each([
  [["no-such-thing"], /no such file/],
  [[fixturePath("vectors")], /neither a run nor a model/],
  [[fixturePath("snapshot-v1.json")], /should hold games/],
  [["--port", "70000"], /0 to 65535/],
  [["--port", "0", "--out", "site"], /cannot be used with/],
])("web %j is refused in one line", { tags: ["slow"] }, (args, cause) => {
  const { status, stderr } = cli(["web", ...args]);
  expect([status, stderr.trim().split("\n")]).toEqual([2, [expect.stringMatching(cause)]]);
});
