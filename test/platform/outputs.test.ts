import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { readFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { match, RecordWriter } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { CLI, cli, fixture, ROOT, tempFolder } from "../support/helpers.js";

async function withRecords() {
  const folder = tempFolder();
  await match("random", "random", {
    variant: "standard",
    games: 2,
    seed: 1,
    maxTurns: 8,
    record: join(folder, "a.jsonl"),
  });
  return { folder, replay: (...flags) => cli(["replay", "a.jsonl", ...flags], { cwd: folder }) };
}

test("an export replaces only a file of its own kind, and two never share one", { tags: ["slow"] }, async () => {
  const { folder, replay } = await withRecords();
  writeFileSync(join(folder, "b.jsonl"), fixture("games-v1.jsonl"));
  symlinkSync("x", join(folder, "link"));
  expect(replay("--html", "b.jsonl")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/b.jsonl is not a web page/),
  });
  expect(replay("--html", "link", "--pgn", "./x").stderr).toMatch(/already is writing/);
  expect(readFileSync(join(folder, "b.jsonl"), "utf8")).toBe(fixture("games-v1.jsonl"));
  for (let again = 0; again < 2; again++) expect(replay("--html", "link", "--pgn", "y").status).toBe(0);
  expect(replay("--pgn", "x").stderr).toMatch(/x is not PGN/);
  expect([lstatSync(join(folder, "link")).isSymbolicLink(), readdirSync(folder)]).toEqual([
    true,
    ["a.jsonl", "b.jsonl", "link", "x", "y"],
  ]);
});

test.skipIf(process.platform === "win32")("a named pipe is written in place", { tags: ["slow"] }, async () => {
  const { folder } = await withRecords();
  execFileSync("mkfifo", [join(folder, "pipe")]);
  const exit = once(
    spawn(process.execPath, [CLI, "replay", "a.jsonl", "--pgn", "pipe"], { cwd: folder, stdio: "ignore" }),
    "exit",
  );
  expect(await readFile(join(folder, "pipe"), "utf8")).toMatch(/^\[Event/);
  expect([(await exit)[0], lstatSync(join(folder, "pipe")).isFIFO()]).toEqual([0, true]);
});

test.skipIf(!existsSync("/dev/full"))("a full standard output is one line", { tags: ["slow"] }, () => {
  const full = openSync("/dev/full", "w");
  const { status, stderr } = cli(["rollout", "--games", "1"], { stdio: ["ignore", full, "pipe"] });
  closeSync(full);
  expect([status, stderr]).toEqual([2, "error: Cannot write to standard output: the disk is full\n"]);
});

test("a record file has one writer, even before its first game", { tags: ["slow"] }, () => {
  const path = join(tempFolder(), "games.jsonl");
  const writer = new RecordWriter(path);
  expect(() => new RecordWriter(path)).toThrow(/already is writing/);
  expect(cli(["match", "random", "random", "--record", path]).stderr).toContain(`Process ${process.pid} is writing`);
  writer.close();
  new RecordWriter(path).close();
  writeFileSync(`${path}.lock`, "my notes");
  expect(() => new RecordWriter(path)).toThrow(/is in the way/);
});

test("of several processes that find a stale lock at the same moment, one gets it", { tags: ["slow"] }, async () => {
  const folder = tempFolder();
  const paths = Array.from({ length: 40 }, (_, nth) => join(folder, String(nth)));
  for (const path of paths) writeFileSync(`${path}.lock`, `4194303 ${hostname()} 1`);
  const program = `import { RecordWriter } from "dicechess-env/agents";
    process.send("ready");
    process.on("message", (path) => { try { new RecordWriter(path); process.send(1); } catch { process.send(0); } });`;
  const rivals = [0, 1, 2].map(() =>
    spawn(process.execPath, ["--input-type=module", "-e", program], {
      cwd: ROOT,
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    }),
  );
  const answers = () => Promise.all(rivals.map(async (rival) => (await once(rival, "message"))[0]));
  await answers();
  const winners = [];
  for (const path of paths) {
    rivals.forEach((rival) => rival.send(path));
    winners.push((await answers()).reduce((sum, won) => sum + won));
  }
  expect(await Promise.all(rivals.map((rival) => (rival.disconnect(), text(rival.stderr))))).toEqual(["", "", ""]);
  expect(winners).toEqual(paths.map(() => 1));
});
