import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { expect, test, vi } from "vitest";
import { CLI, cli, ROOT, tempFolder } from "../support/helpers.js";

const command = (...words) =>
  [process.execPath, join(ROOT, "test/support/scripted-child.js"), ...words].map((word) => `"${word}"`).join(" ");
const pidsIn = (file) => (existsSync(file) ? readFileSync(file, "utf8").trim().split("\n").map(Number) : []);

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // A killed process stays listed until something reaps it.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
const allEnd = (file) => vi.waitFor(() => expect(pidsIn(file).filter(isRunning)).toEqual([]), { timeout: 10_000 });

test.each(["dice", "standard"])("the TypeScript example plays %s", { tags: ["slow"] }, async (variant) => {
  const agent = `exec:"${process.execPath}" --import tsx examples/exec-agent.ts,timeout=30000`;
  expect(await match(agent, "random", { games: 2, seed: 1, variant, maxTurns: 40 })).toMatchObject({
    games: 2,
    forfeits: [],
  });
});

test.each([
  ["silent", /No answer came within 300 ms/, ",timeout=300"],
  ["tiring", /exited \(status 3\)/, ""],
  ["nonsense", /not valid JSON.*"hello\\u001b/, ""],
  ["flooding", /over 1 MB/, ""],
  ["illegal", /d1d8.*illegal/, ""],
])("a %s child forfeits with the reason, and is replaced", { tags: ["slow"] }, async (manner, reason, options) => {
  const pids = join(tempFolder(), "pids");
  const result = await match(`exec:${command(manner, pids)}${options}`, "random", { games: 2, seed: 1 });
  expect([result.losses, result.forfeits[0].reason]).toEqual([2, expect.stringMatching(reason)]);
  await allEnd(pids);
});

test("a child that answers twice forfeits", async () => {
  expect((await match(`exec:${command("chatty")}`, "random", { games: 2, seed: 1 })).forfeits[0].reason).toMatch(
    /more than one line/,
  );
});

test("resigning and draw offers work", { tags: ["slow"] }, async () => {
  const against = (a, b) => match(`exec:${command(a)}`, `exec:${command(b)}`, { games: 4, seed: 1, workers: 2 });
  expect(await against("resigning", "accepting")).toMatchObject({ losses: 4, reasons: { resignation: 4 } });
  expect(await against("offering", "accepting")).toMatchObject({ draws: 4, reasons: { agreement: 4 } });
});

test("a command never passes through a shell", async () => {
  const marker = join(tempFolder(), "marker");
  await match(`exec:${command("resigning")} "" ; touch ${marker} $(touch ${marker}) > ${marker}`, "random", {
    games: 2,
  });
  expect(existsSync(marker)).toBe(false);
});

test.each(["SIGINT", "SIGTERM", "the end"])(
  "neither a child nor its own child outlives %s",
  { tags: ["slow"] },
  async (signal) => {
    const pids = join(tempFolder(), "pids");
    const agent = `exec:${command("clinging", pids)},timeout=${signal === "the end" ? 1000 : 50_000}`;
    const parent = spawn(process.execPath, [CLI, "match", agent, "random", "--games", "2"], { stdio: "ignore" });
    const exit = once(parent, "exit");
    await vi.waitUntil(() => pidsIn(pids).length >= 2, { timeout: 30_000 });
    if (signal !== "the end") parent.kill(signal);
    await exit;
    await allEnd(pids);
  },
);

test.each(["1", "2"])(
  "on %s workers, a program that ends before any answer is a mistake, told with its last words",
  { tags: ["slow"] },
  (workers) => {
    const agent = `exec:"${process.execPath}" absent.js`;
    const { status, stdout, stderr } = cli(["match", "random", agent, "--games", "4", "--workers", workers]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^error: .*gave no answer.*status 1.*Error: Cannot find module.*absent\.js'$/m);
  },
);
