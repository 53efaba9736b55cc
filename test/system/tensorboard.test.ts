// What the real TensorBoard and NumPy read in our files.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readBatches } from "dicechess-env/data";
import { readSelfPlay, train } from "dicechess-env/learn";
import { expect, onTestFinished, test, vi } from "vitest";
import { all } from "../conformance/cases.js";
import { cliJson, fixturePath, tempFile, tempFolder } from "../support/helpers.js";
import { metricsOf } from "../support/models.js";
import { runPython, withPackage } from "../support/python.js";

const env = withPackage("tensorboard==2.20.0");
const read = (path) => runPython("read_arrays.py", [path], env);
const SMALL = { network: "small", seed: 1, numEnvs: 8, rolloutLength: 8, evalGames: 2, maxTurns: 10, workers: 1 };

function scalarsOf(out) {
  const scalars = {};
  for (const { step, ...figures } of metricsOf(out))
    for (const [tag, value] of Object.entries(figures)) (scalars[tag] ??= []).push([step, Math.fround(value)]);
  return scalars;
}

test("its scalars are the metrics: those from before it was asked for, and none that were lost with their weights", async () => {
  const [out, saved] = [tempFolder(), tempFolder()];
  await train({ ...SMALL, out, steps: 128 });
  cpSync(join(out, "checkpoints"), saved, { recursive: true });
  cliJson(["train", "--out", out, "--resume", "--steps", "448", "--tensorboard"]);
  expect(read(out)).toEqual(scalarsOf(out));
  // As if it had been killed before its next checkpoint.
  rmSync(join(out, "checkpoints"), { recursive: true });
  cpSync(saved, join(out, "checkpoints"), { recursive: true });
  await train({ out, resume: true, steps: 256 });
  expect([read(out), metricsOf(out).length]).toEqual([scalarsOf(out), 4]);
});

test("TensorBoard's server follows a run as it goes, and across a resume", async () => {
  const out = tempFolder();
  const flags = [
    "--logdir",
    out,
    "--host",
    "127.0.0.1",
    "--port",
    "0",
    "--reload_interval",
    "1",
    "--load_fast",
    "false",
  ];
  const server = spawn("python3", ["-m", "tensorboard.main", ...flags], { env, stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(() => void server.kill("SIGKILL"));
  let said = "";
  while (!/http:\S+/.test(said)) said += await once(server.stderr, "data");
  const url = `${/http:\S+/.exec(said)[0]}data/plugin/scalars/scalars?run=.&tag=games`;
  const onMetrics = ({ step }) =>
    vi.waitFor(async () => expect((await (await fetch(url)).json()).at(-1)[1]).toBe(step), {
      timeout: 30_000,
      interval: 300,
    });
  await train({ ...SMALL, out, steps: 128, tensorboard: true, onMetrics });
  await train({ out, resume: true, steps: 192, onMetrics });
  expect((await (await fetch(url)).json()).map(([, step]) => step)).toEqual([64, 128, 192]);
});

const rowsOf = (numbers, starts) =>
  Array.from(starts)
    .slice(1)
    .map((end, row) => Array.from(numbers).slice(starts[row], end));
const evenly = (numbers, rows) =>
  rowsOf(
    numbers,
    Array.from({ length: rows + 1 }, (_, row) => (row * numbers.length) / rows),
  );

function exported(...args) {
  const out = tempFolder();
  return cliJson(["export", ...args, "--out", out]).shards.map((name) => read(join(out, name)));
}

test.each([
  [
    { history: 2, dicePlanes: true, dtype: "uint8" },
    ["--history", "2", "--dice-planes"],
    fixturePath("games-v1.jsonl"),
  ],
  [{ layout: "pettingzoo" }, ["--layout", "pettingzoo", "--dtype", "float32"], undefined],
])("NumPy finds in the shards the rows of readBatches with %j", async (options, flags, file) => {
  file ??= tempFile("1. e4 e5 2. Nf3 Nc6 0-1\n1. d4 d5 2. c4 *\n1. a4 1/2-1/2");
  const table = (columns, legal) => legal.map((own, row) => JSON.stringify([own, columns.map((one) => one[row])]));
  const wanted = (await all(readBatches(file, { ...options, onError: () => undefined }))).flatMap((batch) =>
    table(
      [batch.observations, batch.dice, batch.actions, batch.outcomes, batch.hasOutcome].map((one) =>
        evenly(one, batch.shape[0]),
      ),
      rowsOf(batch.legal.actions, batch.legal.starts),
    ),
  );
  const shards = exported(file, ...flags, "--shard-size", "3");
  const found = shards.flatMap(({ legal_actions, legal_starts, ...arrays }) =>
    table(
      Object.values(arrays).map(([, [rows], numbers]) => evenly(numbers, rows)),
      rowsOf(legal_actions[2], legal_starts[2]),
    ),
  );
  expect(found.sort()).toEqual(wanted.sort());
  expect([shards.length > 1, shards[0].observations[0], shards[0].observations[1].slice(1, 3)]).toEqual([
    true,
    options.dtype ?? "float32",
    [8, 8],
  ]);
});

test("self-play gives the search's policies too, with all on the move where there was no choice", async () => {
  const out = tempFolder();
  await train({
    out,
    algorithm: "alphazero",
    network: "small",
    games: 2,
    gamesPerJob: 2,
    simulations: 4,
    maxTurns: 12,
    evalGames: 0,
    seed: 1,
  });
  const [{ policies, legal_starts }] = exported(out);
  const rows = rowsOf(policies[2], legal_starts[2]);
  const wanted = (await all(readSelfPlay(out))).flatMap((batch) => rowsOf(batch.policies, batch.legal.starts));
  expect(rows.filter((row) => row.join() !== "1")).toEqual(wanted);
  expect(readdirSync(out).filter((name) => name.includes("tfevents"))).toEqual([]);
});
