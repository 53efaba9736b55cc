// What goes wrong around a command must end it with one line, and leave nothing in the way.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { match, MatchError } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { CLI, cli, fixturePath, tempFile, tempFolder, tempModule } from "../support/helpers.js";

const EXITING = "export default { act: () => process.exit(0) };";
const ONE_LINE = (cause) => expect.stringMatching(new RegExp(`^error: .*${cause}.*\\n$`, "m"));

test.each(["1", "2"])("an agent that calls process.exit ends a match on %s workers", { tags: ["slow"] }, (workers) => {
  const ended = cli(["match", tempFile(EXITING, "exit.mjs"), "random", "--games", "8", "--workers", workers]);
  expect(ended).toMatchObject({ status: 1, stderr: ONE_LINE("process.exit") });
});

test("the library's call rejects when a thread exits", async () => {
  await expect(match(tempFile(EXITING, "exit.mjs"), "random", { games: 8, workers: 2 })).rejects.toThrow(
    "thread exited",
  );
});

test.each([1, 2])("on %i workers, an agent's MatchError reaches the caller as one", async (workers) => {
  const module = tempModule(`import { MatchError } from "dicechess-env/agents";
    export default { act() { throw new MatchError("down"); } };`);
  await expect(match(module, "random", { games: 8, workers })).rejects.toThrow(MatchError);
});

test("a user's mistake that shows only on a thread has status 2 too", { tags: ["slow"] }, () => {
  const ended = cli(["compare", "--set", "history=2,3", "network=small", "--steps", "100", "--out", tempFolder()]);
  expect(ended).toMatchObject({ status: 2, stderr: ONE_LINE("takes no observation options") });
});

test.each(["alphazero", "td"])("%s ends when an actor's thread exits", { tags: ["slow"] }, (algorithm) => {
  const module = tempModule(`import { isMainThread } from "node:worker_threads";
    export default { planes: () => (isMainThread ? Array(64).fill(0) : process.exit(0)) };`);
  const out = tempFolder();
  const ended = cli([
    "train",
    "--algorithm",
    algorithm,
    "--experiment",
    module,
    "--out",
    out,
    "--games",
    "8",
    "--workers",
    "2",
  ]);
  expect(ended).toMatchObject({ status: 1, stderr: ONE_LINE("exit") });
  expect(readdirSync(out).filter((name) => name.includes("lock"))).toEqual([]);
});

const withFileLimit = (blocks, ...args) =>
  spawnSync("sh", ["-c", `ulimit -f ${blocks}; exec "$@"`, "sh", process.execPath, CLI, ...args], { encoding: "utf8" });

test.each([0, 16])(
  "past a file size limit of %i blocks, the old page stays and no lock or draft does",
  { tags: ["slow"] },
  (blocks) => {
    const page = tempFile("<html>old", "games.html");
    const ended = withFileLimit(blocks, "replay", fixturePath("games-v1.jsonl"), "--html", page);
    expect(ended).toMatchObject({ status: 2, stderr: ONE_LINE("ulimit -f") });
    expect([readdirSync(dirname(page)), readFileSync(page, "utf8")]).toEqual([["games.html"], "<html>old"]);
  },
);

test(
  "past a file size limit, train says so, and leaves no lock and no part of a checkpoint",
  { tags: ["slow"] },
  () => {
    const out = join(tempFolder(), "run");
    const ended = withFileLimit(64, "train", "--out", out, "--steps", "500", "--set", "evalGames=0");
    expect(ended).toMatchObject({ status: 2, stderr: ONE_LINE("ulimit -f") });
    expect(readdirSync(out, { recursive: true }).filter((name) => /lock|\.bin/.test(name))).toEqual([]);
  },
);
