import { readFileSync } from "node:fs";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { findProgram } from "../support/find-program.js";
import { CLI, cliJson, tempFile, tempFolder } from "../support/helpers.js";
import { runPython, withPackage } from "../support/python.js";

const stockfish = `uci:${findProgram("stockfish") ?? "stockfish"}`;
const options = { variant: "standard", games: 6, seed: 1 };

test.each(["nodes=2000,Hash=1", "depth=4", "time=5,skill level=5"])("Stockfish with %s mates random", async (limit) => {
  expect(await match(`${stockfish},${limit}`, "random", options)).toMatchObject({ wins: 6, reasons: { checkmate: 6 } });
});

test("its options take effect, and its games do not depend on the workers", async () => {
  // Skill Level draws from the clock, so no seed fixes these games. Were it ignored, each pair would give exactly 0.5.
  const weak = `${stockfish},depth=6,Skill Level=0`;
  expect((await match(`${stockfish},depth=6`, weak, { ...options, games: 30 })).score).toBeGreaterThan(0.7);
  const [one, two] = await Promise.all(
    [1, 2].map((workers) => match(`${stockfish},nodes=200`, `${stockfish},nodes=300`, { ...options, workers })),
  );
  expect(two).toEqual(one);
});

test("UCI_Elo alone weakens Stockfish, and its button is accepted", async () => {
  const weak = `${stockfish},depth=8,UCI_Elo=1350,Clear Hash=true`;
  expect((await match(`${stockfish},depth=8`, weak, { ...options, games: 20 })).score).toBeGreaterThan(0.7);
});

test.each([
  ["Skil Level=0", /no option "Skil Level"/],
  ["Skill Level=99", /0 to 20/],
])("the option %s is refused", async (option, cause) => {
  await expect(match(`${stockfish},${option}`, "random", options)).rejects.toThrow(cause);
});

test("the Python example beats random", async () => {
  const result = await match("exec:python3 examples/exec_agent.py", "random", { games: 100, seed: 1 });
  expect([result.forfeits, result.score > 0.6]).toEqual([[], true]);
});

const withPythonChess = (script, ...args) => runPython(script, args, withPackage("chess==1.11.2"));

test.each(["expectimax", "mcts", "net:simulations=64"])("uci %s serves a bot bridge and an analysis board", (agent) => {
  const { lines, ...answers } = withPythonChess(
    "uci_session.py",
    JSON.stringify([process.execPath, CLI, "uci", agent]),
  );
  expect(answers).toEqual({
    mates: Array(3).fill(["a1a8", 1]),
    mateInTwo: ["a1a6", 2],
    mated: ["a8b8", -1],
    chosen: ["e1d1", "e1e2"].map((move) => [move, null]),
    played: "e1f1",
  });
  expect([lines[0], new Set(lines.map(([move]) => move)).size]).toEqual([["a1a8", 1], 3]);
});

test.each(["expectimax", "net:simulations=5000"])(
  "python-chess runs a game on the clock between uci %s and Stockfish",
  (agent) => {
    const engines = [[process.execPath, CLI, "uci", agent], [stockfish.slice(4)]];
    const game = withPythonChess("timed_game.py", JSON.stringify(engines), "5", "0.1");
    expect(game).toMatchObject({
      complaints: [],
      valid: true,
      informed: [Math.ceil(game.plies / 2), expect.any(Number)],
    });
    expect([game.plies > 10, game.clocks[0] > 0]).toEqual([true, true]);
  },
);

test("as a judge it values every move for the mover, in label and in analyse", () => {
  const judge = ["--judge", `${stockfish},nodes=20000`];
  const pgn = tempFile("1. e4 e5 2. Bc4 Nc6 3. Qh5 Nf6 4. Qxf7# 1-0");
  const [one, two] = ["1", "2"].map((workers) => {
    const out = join(tempFolder(), "labels.jsonl");
    cliJson(["label", pgn, ...judge, "--out", out, "--workers", workers]);
    return readFileSync(out, "utf8");
  });
  const [black, white] = one
    .trim()
    .split("\n")
    .slice(-2)
    .map((line) => JSON.parse(line).values);
  expect([two, black.g8f6, white.h5f7, Object.keys(white).length]).toEqual([one, 0, 1, 43]);
  expect([black.g7g6 > 0.4, white.h5h7 < 0.1]).toEqual([true, true]);
  const [{ turns }] = cliJson(["analyse", pgn, ...judge]).games;
  expect([turns[5].worth, turns[5].loss > 0.4, turns[6].loss]).toEqual([0, true, 0]);
});
