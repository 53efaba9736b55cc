import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Game } from "dicechess-env";
import { loadAgent } from "dicechess-env/agents";
import { actionValues, boardModel, netAgent, networkEvaluator, train } from "dicechess-env/learn";
import { makeTextEnv } from "dicechess-env/text";
import { describe, expect, test } from "vitest";
import { startsOf } from "../../learn/algorithms/options.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { cli, cliJson, fixture, fixturePath, tempFile, tempFolder, tempModule } from "../support/helpers.js";
import { metricsOf } from "../support/models.js";
import { BACK_RANK, PUZZLES } from "../support/tasks.js";
import { materialModel, materialWorths } from "../support/value-models.js";

const STANDARD = { variant: "standard" } as const;
const SLOW = { tags: ["slow"] };
const ONE = ["--workers", "1"];
const JUDGE = ["--judge", "expert:nodes=300"];
const PGN = "1. e4 e5 2. Bc4 Nc6 3. Qh5 Nf6 4. Qxf7# 1-0\n\n1. d4 d5 2. c4 e6 *\n";

/** An agent that plays the first of these moves that is legal, and otherwise resigns. */
const preferring = (moves) =>
  tempModule(`export default { act: (game) => ${JSON.stringify(moves.split(" "))}
    .map((move) => game.legalActions().find((action) => game.actionToString(action) === move)).find(Number.isInteger) ?? "resign" };`);

function labelled(args) {
  const out = join(tempFolder(), "labels.jsonl");
  const { positions } = cliJson(["label", ...args, "--out", out]);
  const lines = parseJsonLines(readFileSync(out, "utf8"));
  expect(lines).toHaveLength(positions);
  return { out, lines };
}

describe("solve", () => {
  test("a puzzle needs every move of its solution, or any checkmate", () => {
    const file = tempFile(PUZZLES);
    // In the second puzzle, a2a7 is illegal and b1b8 is a mate that is not the listed one.
    const good = cliJson(["solve", preferring("a2a7 b1b8"), file, ...ONE, "--failures"]);
    expect(good).toMatchObject({
      tasks: 3,
      solved: 2,
      share: 2 / 3,
      failures: [{ line: 4, played: [], forfeit: "It resigned" }],
    });
    expect(good.byTheme[0]).toMatchObject({ theme: "mate", tasks: 2, solved: 2 });
    expect(good.byRating.map(({ from, solved }) => [from, solved])).toEqual([
      [400, 1],
      [800, 1],
      [1200, 0],
    ]);
    // The fitted rating is where the expected number of solutions is the real one, with one made-up draw at the mean.
    const expected = [900, 500, 1300, 900].reduce(
      (sum, rating) => sum + 1 / (1 + 10 ** ((rating - good.rating) / 400)),
      0,
    );
    expect(expected).toBeCloseTo(2.5, 3);
    const half = cliJson(["solve", preferring("a2a7 b1b2"), file, ...ONE, "--failures"]);
    expect([half.solved, half.failures[0].played]).toEqual([0, ["a2a7", "h8g8", "b1b2"]]);
  });

  test("EPD needs a best move and no avoided one, and bad lines are named", () => {
    const file = tempFile(
      ["bm Ra8;", "bm Ra7;", "am Ra8;", "nonsense", "am Ra7;", "bm Ra8 Ra7; am Ra8;"]
        .map((end) => `${BACK_RANK} ${end}`)
        .join("\n"),
    );
    const { stdout, stderr } = cli(["solve", preferring("a1a8"), file, ...ONE, "--json", "--failures"]);
    const result = JSON.parse(stdout);
    expect([result.tasks, result.badLines, result.failures.map(({ line }) => line)]).toEqual([5, 1, [2, 3, 6]]);
    expect(result.interval).toEqual([expect.closeTo(0.1176, 3), expect.closeTo(0.7693, 3)]);
    expect(stderr).toContain("line 4");
  });

  test("a labelled position is solved within 0.005 of the best", () => {
    const lines = [0.5, 0.505, 0.506, 0.8].map((a2a4) =>
      JSON.stringify({ fen: "7k/8/8/8/8/8/P7/7K w - - 0 1 P", values: { a2a3: 0.5, a2a4 } }),
    );
    expect(cliJson(["solve", preferring("a2a3"), tempFile(lines.join("\n")), ...ONE])).toMatchObject({
      solved: 2,
      regret: expect.closeTo(0.311 / 4, 9),
    });
  });

  test("--against gives the agent the side to move in every position", () => {
    const file = tempFile(`${BACK_RANK} 0 1\nr5k1/8/8/8/8/8/5PPP/6K1 b - - 0 1\n`.repeat(3));
    expect(cliJson(["solve", "greedy", file, "--against", "random", "--variant", "standard", ...ONE])).toMatchObject({
      games: 6,
      wins: 6,
      draws: 0,
      losses: 0,
      score: 1,
    });
  });

  test.each(["random", "net", "net:simulations=8", "expert:nodes=50"])(
    "%s gives one result on any number of workers",
    SLOW,
    (agent) => {
      const file = tempFile(PUZZLES + PUZZLES.replace(/^.*\n/, "").repeat(40));
      const [one, three] = ["1", "3"].map((workers) =>
        cliJson(["solve", agent, file, "--workers", workers, "--failures"]),
      );
      expect([one.tasks, three]).toEqual([123, one]);
    },
  );
});

describe("actionValues", () => {
  test("in Dice Chess an action is worth the best turn that begins with it", async () => {
    const game = Game.fromFen("4k2r/2p5/8/3N4/8/8/P7/4K3 w - - 0 1 PNK");
    const turns = game.afterstates();
    const worths = materialWorths(game);
    const { actions, values } = await actionValues(game, { judge: materialModel() });
    const placement = (one) => one.fen().split(" ")[0];
    const worthOf = new Map(worths.map((worth, nth) => [placement(turns.game(nth)), worth]));
    const bestAfter = (before, action) => {
      const after = before.clone();
      after.apply(action);
      if (after.result() || after.isChanceNode()) return worthOf.get(placement(after));
      return Math.max(...after.legalActions().map((next) => bestAfter(after, next)));
    };
    expect(actions).toEqual(game.legalActions());
    expect(values).toEqual(actions.map((action) => expect.closeTo(bestAfter(game, action), 5)));
  });

  test.each([undefined, "net", "expert:nodes=1"])(
    "in standard chess, by %s, a mate is worth 1 and a stalemate a half, for either colour",
    SLOW,
    async (judge) => {
      for (const [fen, mate, stalemate] of [
        ["7k/8/6K1/8/8/8/8/5Q2 w - - 0 1", "Qf8#", "Qf7"],
        ["5q2/8/8/8/8/6k1/8/7K b - - 0 1", "Qf1#", "Qf2"],
      ]) {
        const game = Game.fromFen(fen, STANDARD);
        const { actions, values } = await actionValues(game, { judge });
        expect([mate, stalemate].map((san) => values[actions.indexOf(game.stringToAction(san))])).toEqual([1, 0.5]);
        expect(game.fen()).toBe(fen);
      }
    },
  );

  test("it refuses a game before its roll, and an agent that can't judge", async () => {
    await expect(actionValues(Game.fromFen(), { judge: materialModel() })).rejects.toThrow("roll first");
    await expect(actionValues(Game.fromFen(undefined, STANDARD), { judge: await loadAgent("greedy") })).rejects.toThrow(
      "A judge is",
    );
  });
});

describe("label", SLOW, () => {
  test("it labels each position of a game as actionValues does, on any number of workers", async () => {
    const pgn = tempFile(PGN.repeat(8));
    const { lines } = labelled([pgn, ...JUDGE, ...ONE]);
    expect([lines.length, lines[6].values.h5f7]).toEqual([88, 1]);
    expect(labelled([pgn, ...JUDGE, "--workers", "3"]).lines).toEqual(lines);
    const game = Game.fromFen(lines[3].fen, STANDARD);
    const { actions, values } = await actionValues(game, { judge: JUDGE[1] });
    expect(lines[3].values).toEqual(
      Object.fromEntries(actions.map((action, nth) => [game.actionToString(action), expect.closeTo(values[nth], 3)])),
    );
  });

  test("--sample draws from the whole input, and --prompt adds the text game's words", () => {
    const pgn = tempFile("1. e4 *\n\n".repeat(100) + "1. d4 d5 2. c4 e6 *\n\n".repeat(25));
    const { lines } = labelled([pgn, ...JUDGE, "--sample", "60", "--prompt", "Chess-v0-open"]);
    const later = lines.filter(({ fen }) => fen.includes("P4")).length;
    expect([lines.length, later > 12, later < 33]).toEqual([60, true, true]);
    const env = makeTextEnv("Chess-v0-open");
    env.reset({ fen: lines.at(-1).fen });
    expect(lines.at(-1).prompt).toBe(env.transcript());
  });

  test("it makes a test suite for Dice Chess, which its judge solves and random does not", () => {
    const record = join(tempFolder(), "games.jsonl");
    cliJson(["match", "greedy", "greedy", "--games", "4", "--seed", "1", "--record", record]);
    const { out } = labelled([record]);
    expect(cliJson(["solve", "expert", out]).share).toBeGreaterThan(0.95);
    expect(cliJson(["solve", "random", out]).share).toBeLessThan(0.6);
  });

  test("it names bad lines and goes on, and leaves no file when it fails", () => {
    const folder = tempFolder();
    const out = join(folder, "labels.jsonl");
    const file = tempFile(`${BACK_RANK} 0 1\nnonsense\n${BACK_RANK} 0 2\n`);
    const failed = cli(["label", file, "--variant", "standard", "--judge", "net:nowhere", "--out", out]);
    expect([failed.status, readdirSync(folder)]).toEqual([2, []]);
    const { stdout, stderr } = cli(["label", file, "--variant", "standard", ...JUDGE, "--out", out, "--json"]);
    expect([JSON.parse(stdout).positions, stderr.includes("line 2"), existsSync(out)]).toEqual([2, true, true]);
  });

  test("the frozen sample of labels still reads", () => {
    const result = cliJson(["solve", "greedy", fixturePath("labels-v1.jsonl"), ...ONE]);
    expect([result.tasks, result.badLines]).toEqual([parseJsonLines(fixture("labels-v1.jsonl")).length, 0]);
  });
});

describe("training", SLOW, () => {
  const QUICK = { ...STANDARD, seed: 1, workers: 1 };
  const IMITATE = {
    ...QUICK,
    algorithm: "imitate",
    model: () => boardModel({ seed: 1, width: 8, hidden: 16 }),
    parts: 1,
  };

  test("imitation learns the moves and the best value of labels, and evalTasks follows it", async () => {
    const { out: data, lines } = labelled([tempFile(PGN), ...JUDGE]);
    const out = tempFolder();
    const settings = {
      data: [data],
      evalTasks: data,
      holdOut: 0,
      batchSize: 11,
      steps: 3000,
      labelTemperature: 0.01,
      valueWeight: 2,
    };
    const { model, solved } = await train({ ...IMITATE, ...settings, out, evalGames: 0 });
    expect([solved, metricsOf(out).at(-1).solved, cliJson(["solve", `net:${out}`, data]).share]).toEqual([1, 1, 1]);
    const judged = networkEvaluator(model)(lines.map(({ fen }) => Game.fromFen(fen, STANDARD)));
    lines.forEach(({ values }, nth) =>
      expect(Math.abs((1 + judged[nth].value) / 2 - Math.max(...Object.values<number>(values)))).toBeLessThan(0.1),
    );
  });

  test("imitation learns each of the solver's moves in a puzzle", async () => {
    const data = tempFile(PUZZLES);
    const { model, solved } = await train({
      ...IMITATE,
      out: tempFolder(),
      data: [data],
      evalTasks: data,
      holdOut: 0,
      batchSize: 4,
      steps: 800,
      evalGames: 0,
    });
    const game = Game.fromFen("7k/8/8/8/8/8/R7/1R4K1 w - - 1 2", STANDARD);
    expect([solved, game.actionToString(await netAgent(model).act(game))]).toEqual([1, "a2a7"]);
  });

  test("with fens, evaluations start from held-out ones with the network to move, and self-play logs its endings", async () => {
    // In each, the mover's only legal move takes the last piece, so every game is a draw in one move.
    const fens = [..."abcdefgh"].flatMap((_, file) =>
      [6, 7, 8].map((rank) => {
        const row = `${file || ""}k${7 - file || ""}`;
        return `${["8", "8", "8"].with(8 - rank, row).join("/")}/8/8/8/1q6/K7 w - - 0 1`;
      }),
    );
    const log = join(tempFolder(), "asked");
    const spy = tempModule(`import { appendFileSync } from "node:fs";
      export default { act(game) { appendFileSync(${JSON.stringify(log)}, "x"); return game.legalActions()[0]; } };`);
    const out = tempFolder();
    const settings = {
      network: "small",
      numEnvs: 8,
      rolloutLength: 4,
      steps: 64,
      evalGames: 4,
      evalAgainst: [spy, "greedy"],
    };
    const { vsGreedy } = await train({ ...QUICK, ...settings, out, fens });
    expect([vsGreedy, existsSync(log)]).toEqual([0.5, false]);
    expect(metricsOf(out).at(-1)).toMatchObject({
      drawRate: 1,
      gameLength: 1,
      endedByInsufficientMaterial: 32,
      endedByCheckmate: 0,
    });

    const { training, heldOut } = startsOf({ fens: [...fens, ...fens], order: "shuffled", seed: 1, evalGames: 100 });
    expect([heldOut.length, training.length, training.some((fen) => heldOut.includes(fen))]).toEqual([2, 44, false]);
  });
});
