// Repeated games, sequential tests, resumed matches and ratings, with real games.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { START_FEN } from "dicechess-env";
import { loadAgent, match, rate, roundRobin } from "dicechess-env/agents";
import { train } from "dicechess-env/learn";
import { describe, expect, test } from "vitest";
import { readRatings } from "../../arena/run-ratings.js";
import { cli, cliJson, fixturePath, tempFile, tempFolder, tempModule } from "../support/helpers.js";

const [first, last] = [0, -1].map((place) => ({ act: (game) => game.legalActions().at(place) }));
const ONE_OPENING = { variant: "standard", fens: [START_FEN], maxTurns: 60 };

describe("repeated pairs", () => {
  test("count once, with a notice", { tags: ["slow"] }, async () => {
    const notices = [];
    const [once, often] = [
      await match(first, last, { ...ONE_OPENING, games: 2 }),
      await match(first, last, { ...ONE_OPENING, games: 100, onNotice: (line) => notices.push(line) }),
    ];
    expect(often).toMatchObject({ games: 100, distinctGames: 2, score: once.score, interval: once.interval });
    expect(notices).toEqual([expect.stringMatching(/^Only 2 of the 100 games/)]);
    expect((await match("greedy", "random", { games: 100, seed: 1 })).distinctGames).toBe(100);
  });

  test("give a sequential test nothing, and a round robin no narrow rating", async () => {
    const resigns = { act: () => "resign" };
    expect(await match(first, resigns, { ...ONE_OPENING, sprt: [0, 50] })).toMatchObject({
      games: 402,
      score: 1,
      sprt: { verdict: null },
    });
    const { ratings } = await roundRobin([first, last, resigns], { ...ONE_OPENING, games: 100 });
    expect(ratings.at(-1).interval[1]).toBeGreaterThan(0);
  });
});

test.each([
  ["greedy", "random", "H1"],
  ["greedy", "greedy", "H0"],
  ["net", "greedy", "H1"],
])(
  "the sequential test of %s against %s stops at its bound, on any number of workers",
  { tags: ["slow"] },
  (a, b, verdict) => {
    const args = ["match", a, b, "--sprt", "0,60", "--seed", "4"];
    const [one, three] = ["1", "3"].map((workers) => cliJson([...args, "--workers", workers]));
    expect([one.sprt.verdict, Math.abs(one.sprt.llr) > 2.94, one.games < 1000, three]).toEqual([
      verdict,
      true,
      true,
      one,
    ]);
    expect(cliJson([...args, "--games", String(one.games - 2)]).sprt.verdict).toBe(null);
  },
);

describe("a match that is resumed", () => {
  const recorded = (args) => {
    const file = join(tempFolder(), "games.jsonl");
    return {
      result: cliJson(["match", ...args, "--seed", "5", "--record", file]),
      file,
      text: readFileSync(file, "utf8"),
    };
  };

  test.each([
    [["greedy", "random", "--games", "12"]],
    [["net:temperature=1", "random", "--games", "40", "--workers", "2"]],
    [["greedy", "random", "mcts:simulations=4", "--games", "4", "--variant", "standard", "--max-turns", "20"]],
    [["greedy", "random", "--sprt=-20,100"]],
  ])("gives the same games and result, wherever it was cut: %j", { tags: ["slow"] }, (args) => {
    const { result, file, text } = recorded(args);
    for (const length of [0, 7, text.indexOf("\n"), Math.floor(0.45 * text.length), text.length - 9, text.length]) {
      writeFileSync(file, text.slice(0, length));
      const seed = length > 7 ? [] : ["--seed", "5"];
      expect(cliJson(["match", ...args, ...seed, "--record", file, "--resume"])).toEqual(result);
      expect([readFileSync(file, "utf8") === text, readdirSync(join(file, ".."))]).toEqual([true, ["games.jsonl"]]);
    }
  });

  test(
    "plays only the games that are missing, after an editor has saved the file too",
    { tags: ["slow"] },
    async () => {
      const { file, text } = recorded(["greedy", "random", "--games", "6"]);
      writeFileSync(file, Buffer.from(`\ufeff${text.split("\n").slice(0, 3).join("\r\n\r\n")}`, "utf16le"));
      await match("greedy", "random", { games: 6, record: file, resume: true });
      expect(readFileSync(file, "utf8")).toBe(text);

      let begun = 0;
      const [counted, record] = [{ ...first, reset: () => void begun++ }, join(tempFolder(), "games.jsonl")];
      for (const games of [4, 10]) await match(counted, "random", { games, seed: 1, record, resume: true });
      expect(begun).toBe(10);
    },
  );

  test.each([
    [["random", "greedy"], /white is "greedy", and not "random"/],
    [["greedy", "random", "--seed", "6"], /seed is 5, and not 6/],
    [["greedy", "random", "--max-turns", "50"], /maxTurns is 5000, and not 50/],
    [["greedy", "random", "--en-passant", "adjacent"], /enPassant/],
    [["greedy", "random", "--games", "2"], /line 3, it has more games/],
    [
      ["greedy", "random", "--seed", "6"],
      /rolls are not those of this seed/,
      (text) => text.replaceAll(',"seed":5', ""),
    ],
    [["greedy", "random"], /line 2: /, (text) => text.replace(/\n.{20}/, "\n")],
    [["greedy", "random"], /line 1: /, () => "My notes\n"],
  ])(
    "refuses another's record, and leaves it as it is (%#)",
    { tags: ["slow"] },
    (args, cause, change = (text) => text) => {
      const { file, text } = recorded(["greedy", "random", "--games", "4"]);
      writeFileSync(file, change(text));
      expect(cli(["match", ...args, "--record", file, "--resume"])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(cause),
      });
      expect([readFileSync(file, "utf8"), readdirSync(join(file, ".."))]).toEqual([change(text), ["games.jsonl"]]);
    },
  );
});

describe("rate", () => {
  test(
    "puts agents on one scale that agrees with their matches, on any number of workers",
    { tags: ["slow"] },
    async () => {
      const quitter = tempModule('export default { act: () => "resign" };');
      const [one, two] = await Promise.all(
        [1, 2].map((workers) => rate(["net", quitter, "random"], { games: 1500, seed: 1, workers })),
      );
      expect(two).toEqual(one);
      expect(one.ratings.map(({ name }) => name)).toEqual(["net", "greedy", "random", quitter]);
      expect([one.ratings[1].elo, one.matches.reduce((sum, { games }) => sum + games, 0)]).toEqual([0, 1500]);
      expect(one.ratings.flatMap(({ interval }) => interval).every(Number.isFinite)).toBe(true);
      // The manual's ladder has net about 240 above greedy, and random about 500 below.
      expect([Math.abs(one.ratings[0].elo - 240) < 70, Math.abs(one.ratings[2].elo + 500) < 120]).toEqual([true, true]);
    },
  );

  test("rates the networks that a run keeps, and draws them", { tags: ["slow"] }, async () => {
    const out = tempFolder();
    const run = { out, network: "small", seed: 1, numEnvs: 64, evalGames: 0 };
    await train({ ...run, steps: 40 * 1024 });
    const stepsKept = () => readdirSync(join(out, "history")).map((name) => Number(name) / 1024);
    expect(stepsKept()).toEqual([0, 4, 8, 12, 16, 20, 24, 28, 32, 36]);
    await train({ ...run, resume: true, steps: 80 * 1024, keep: 4 });
    const kept = [...stepsKept(), 80];
    expect([kept.length, kept[0], Math.max(...kept.slice(1).map((step, nth) => step - kept[nth])) <= 36]).toEqual([
      5,
      0,
      true,
    ]);
    expect(readdirSync(join(out, "history", "0".repeat(12)))).toEqual(["manifest.json", "model.json", "weights.bin"]);

    const { ratings } = cliJson(["rate", out, "--seed", "1", "--games", "600"]);
    expect(ratings.flatMap(({ step }) => (step === undefined ? [] : step / 1024)).sort((a, b) => a - b)).toEqual(kept);
    expect(ratings.at(-1)).toMatchObject({ name: `net:${out},step=0`, step: 0 });
    expect(readFileSync(join(out, "rating.svg"), "utf8").match(/<circle/g)).toHaveLength(5);
    await expect(loadAgent(`net:${out},step=5`)).rejects.toThrow(
      `keeps the steps ${kept.map((step) => 1024 * step).join(", ")}, and not 5`,
    );
  });

  test("takes a run of an earlier release, which then keeps a history too", async () => {
    const out = tempFolder();
    cpSync(fixturePath("run-v1"), out, { recursive: true });
    const [{ step }] = (await rate([out], { games: 4 })).ratings.filter(({ run }) => run === out);
    await train({ out, resume: true, steps: step + 1 });
    expect(existsSync(join(out, "history", String(step).padStart(12, "0")))).toBe(true);
  });
});

describe("compare", () => {
  const SMALL = ["network=small", "numEnvs=64", "evalGames=10"];
  const command = (out, ...more) => [
    "compare",
    "--out",
    out,
    "--steps",
    "12000",
    "--rating-games",
    "100",
    "--set",
    ...SMALL,
    "learningRate=0.003,0",
    ...more,
  ];
  const weightsOf = (run) =>
    readFileSync(join(run, "checkpoints", readdirSync(join(run, "checkpoints")).at(-1), "weights.bin")).toString(
      "base64",
    );

  test("says which is better, of ordinary runs, and goes on with more seeds", { tags: ["slow"] }, () => {
    const out = join(tempFolder(), "rates");
    const one = cli(command(out, "--seeds", "1", "--seed", "7"));
    expect(one.stdout).toMatch(/Can't tell learningRate=0.003 from learningRate=0: one seed/);
    const config = join(out, "learningRate=0.003/seed-7/metrics.jsonl");
    const before = readFileSync(config, "utf8");

    const { variants, differences, verdict, plot } = cliJson(command(out, "--seeds", "4"));
    expect(readFileSync(config, "utf8")).toBe(before);
    expect(differences).toMatchObject([{ a: "learningRate=0.003", b: "learningRate=0", verdict: "better" }]);
    expect(verdict).toEqual([expect.stringMatching(/^learningRate=0.003 is better than learningRate=0, by \d+ Elo/)]);
    expect(readFileSync(plot, "utf8").match(/<polygon/g)).toHaveLength(2);
    const alone = cliJson([
      "train",
      "--out",
      tempFolder(),
      "--steps",
      "12000",
      "--seed",
      "9",
      "--set",
      ...SMALL,
      "learningRate=0.003",
    ]);
    expect(weightsOf(alone.out) === weightsOf(variants[0].runs[2])).toBe(true);
    for (const other of [
      ["--seed", "8"],
      ["--steps", "99"],
      ["--set", "clip=0.1"],
    ])
      expect(cli(command(out, ...other))).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/The comparison in .* give the same command/),
      });
  });

  test(
    "carries on with a frozen sample, whose runs have hooks, a history and ratings",
    { tags: ["slow"] },
    async () => {
      const out = tempFolder();
      cpSync(fixturePath("comparison-v1"), out, { recursive: true });
      const run = join(out, "clip=0.1/seed-1");
      expect((await readRatings(join(run, "ratings.json"))).map(({ step }) => step)).toEqual([0, 64, 128]);
      const before = weightsOf(run);
      const args = ["compare", fixturePath("experiment.mjs"), "--set", "clip=0.1,0.2", "--steps", "128"];
      const { seed, variants } = cliJson([...args, "--seeds", "2", "--rating-games", "2", "--out", out]);
      expect([seed, variants[0].runs[0], variants[0].runs.length, weightsOf(run)]).toEqual([1, run, 2, before]);
      const experiment = fixturePath("experiment.mjs");
      expect((await train({ out: run, experiment, resume: true, steps: 192, workers: 1 })).step).toBe(192);
      expect((await match(`net:${run},step=64,experiment=${experiment}`, "random", { games: 2 })).forfeits).toEqual([]);
    },
  );

  test.each(["SIGKILL", "SIGINT"])(
    "carries on after %s, with modules and files for variants",
    { tags: ["slow"] },
    (signal) => {
      const mark = join(tempFolder(), "killed");
      const experiment = tempModule(
        `import { existsSync, writeFileSync } from "node:fs";
      export default { network: "resnet", planes: () => Array(64).fill(1), minutes: 99, async onMetrics({ iteration }) {
        if (iteration < 2 || existsSync(${JSON.stringify(mark)})) return;
        writeFileSync(${JSON.stringify(mark)}, "");
        process.kill(process.pid, "${signal}");
        await new Promise((resolve) => setTimeout(resolve, 500));
      } };`,
        "<planes>.mjs",
      );
      const args = [
        "compare",
        tempFile('{ "network": "small" }', "small.json"),
        experiment,
        "--set",
        "numEnvs=8",
        "evalGames=0",
        "--steps",
        "512",
        "--seeds",
        "2",
        "--rating-games",
        "10",
        "--out",
        tempFolder(),
      ];
      expect(cli(args)).toMatchObject(signal === "SIGKILL" ? { signal } : { status: 130 });
      const { variants, plot } = cliJson(args);
      expect(variants.map(({ name }) => name)).toEqual(["small.json", "<planes>.mjs"]);
      for (const run of variants.flatMap(({ runs }) => runs))
        expect(readFileSync(join(run, "metrics.jsonl"), "utf8").match(/(?<="step":)\d+/g)).toEqual([
          "128",
          "256",
          "384",
          "512",
        ]);
      expect(readFileSync(plot, "utf8")).not.toContain("<planes>");
    },
  );

  test.each([
    [["--set", "clip=0.1"], /needs two variants/],
    [["--set", "clip=0.1,7"], /clip=7: .*clip: expected a number from 0 to 1/],
    [["--set", "seed=1,2"], /seed is the comparison's to set/],
    [["--set", "variant=dice,standard"], /can't be compared/],
    [
      ["--set", 'opponents={"self":1},{"exec:ls":1}', "--redis", "redis://127.0.0.1:1"],
      /Only settings and saved models travel/,
    ],
  ])("refuses %j before it trains", { tags: ["slow"] }, (args, cause) => {
    const out = tempFolder();
    expect(cli(["compare", "--out", out, ...args])).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
    expect(readdirSync(out)).toEqual([]);
  });
});
