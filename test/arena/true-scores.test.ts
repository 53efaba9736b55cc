import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { START_FEN } from "dicechess-env";
import { expectimaxAgent, greedyAgent, match, randomAgent } from "dicechess-env/agents";
import { netAgent, saveModel, smallModel } from "dicechess-env/learn";
import seedrandom from "seedrandom";
import { describe, expect, test } from "vitest";
import { OpeningRepeats } from "../../arena/statistics/repeats.js";
import { estimateScore } from "../../arena/statistics/score.js";
import { tempFolder } from "../support/helpers.js";
import { withNoise } from "../support/models.js";

const numbered = (fen, count) => Array.from({ length: count }, (_, nth) => fen.replace(/\d+$/, String(nth + 1)));
const recordsIn = (file) =>
  readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const writeRecords = (file, records) => writeFileSync(file, records.map((one) => `${JSON.stringify(one)}\n`).join(""));

describe("a match's book", () => {
  const LOCKED = "4k3/8/8/p1p1p1p1/P1P1P1P1/8/8/4K3 w - - 90 1";
  const fens = [...numbered(LOCKED, 60), ...numbered(START_FEN, 140)];
  const options = { variant: "standard", fens, seed: 1 };

  test("is sampled evenly, so drawn endings at its top do not decide a test", async () => {
    expect((await match("greedy", "random", { ...options, sprt: [0, 50] })).sprt.verdict).toBe("H1");
  });

  test("is played in order if all of it is", async () => {
    const starts = [];
    await match("random", "random", { ...options, maxTurns: 1, onGame: ({ start }) => starts.push(start) });
    expect(starts).toEqual(fens.flatMap((fen) => [fen, fen]));
  });

  test("keeps the order of the record that is carried on", async () => {
    const [short, old] = ["short", "old"].map((name) => ({
      ...options,
      maxTurns: 2,
      record: join(tempFolder(), name),
    }));
    await match("random", "random", { ...short, games: 10 });
    await match("random", "random", { ...short, games: 400, resume: true });
    expect(new Set(recordsIn(short.record).map(({ start }) => start)).size).toBe(200);

    const notices = [];
    await match("random", "random", old);
    writeRecords(old.record, recordsIn(old.record).slice(0, 5));
    await match("random", "random", { ...old, games: 20, resume: true, onNotice: (line) => notices.push(line) });
    expect(recordsIn(old.record).at(-1).start).toBe(fens[9]);
    expect(notices).toEqual([expect.stringContaining("top of the book")]);
  });
});

describe("repeated pairs", () => {
  test("always count in Dice Chess, where short and even pairs coincide most", async () => {
    const fens = ["r2qk2r/3P4/3N4/1B6/8/8/4R3/4K2Q w - - 0 1"];
    const result = await match("expectimax:nodes=300", "greedy", { fens, games: 600, seed: 1 });
    expect(result.distinctGames).toBe(600);
    expect((result.interval[0] + result.interval[1]) / 2).toBeCloseTo(result.score, 3);
  });

  test("count once for an opening that never varies, and all count once it does", () => {
    const repeats = new OpeningRepeats();
    const added = ["x", "x", "x", "y", "x"].map((course) => repeats.add("a", course, course === "x" ? 1 : 2));
    expect(added).toEqual([[1], [], [], [1, 1, 2], [1]]);
    expect(repeats.add("b", "x", 0)).toEqual([0]);
  });

  test("give the score from the same pairs as its interval", async () => {
    const [first, last] = [0, -1].map((at) => ({ act: (game) => game.legalActions().at(at) }));
    const options = { variant: "standard", fens: [START_FEN, "7k/8/6K1/8/8/8/8/R7 w - - 0 1"], seed: 1 };
    const [once, often] = [await match(first, last, options), await match(first, last, { ...options, games: 42 })];
    expect(often).toMatchObject({ score: once.score, interval: once.interval, distinctGames: 4, games: 42 });
  });

  test.each([1, 5])(
    "leave the interval its coverage, with %i openings in which most pairs are the same draw",
    (openings) => {
      const random = seedrandom("coverage");
      const truth = 0.8 * 0.5 + 0.15 * 1 + 0.05 * 0.25;
      let covered = 0;
      for (let trial = 0; trial < 1000; trial++) {
        const repeats = new OpeningRepeats();
        const counts = [0, 0, 0, 0, 0];
        for (let pair = 0; pair < 200; pair++) {
          const draw = random();
          const points = draw < 0.8 ? 1 : draw < 0.95 ? 2 : 0.5;
          for (const some of repeats.add(`${pair % openings}`, points === 1 ? "same" : `${draw}`, points))
            counts[2 * some]++;
        }
        const [low, high] = estimateScore(counts).interval;
        covered += +(low <= truth && truth <= high);
      }
      expect(covered).toBeGreaterThan(930);
    },
  );
});

describe("carrying on a record", () => {
  async function recorded(a, b) {
    const options = { games: 2, seed: 1, maxTurns: 6, record: join(tempFolder(), "games.jsonl") };
    await match(a, b, options);
    return { ...options, games: 4, resume: true };
  }

  test("refuses a network that has been replaced, and leaves the file as it is", async () => {
    const folder = join(tempFolder(), "lr,n=2");
    await saveModel(withNoise(smallModel()), folder);
    const options = await recorded(`net:${folder},temperature=0`, "random");
    await match(`net:${folder},temperature=0`, "random", options);
    await saveModel(withNoise(smallModel(), 0.1), folder);
    await expect(match(`net:${folder},temperature=0`, "random", { ...options, games: 6 })).rejects.toThrow(
      /other code or weights.*new file$/,
    );
    expect(recordsIn(options.record)).toHaveLength(4);
  });

  test("refuses a module whose import has been edited", async () => {
    const folder = tempFolder();
    writeFileSync(
      join(folder, "agent.mjs"),
      'import { at } from "./at.mjs"; export default { act: (game) => game.legalActions().at(at) };',
    );
    writeFileSync(join(folder, "at.mjs"), "export const at = 0;");
    const options = await recorded(join(folder, "agent.mjs"), "random");
    await match(join(folder, "agent.mjs"), "random", options);
    writeFileSync(join(folder, "at.mjs"), "export const at = -1;");
    await expect(match(join(folder, "agent.mjs"), "random", options)).rejects.toThrow(/other code or weights/);
  });

  test.each([
    ["names", () => [greedyAgent(), randomAgent()]],
    ["options", () => [expectimaxAgent({ nodes: 100 }), expectimaxAgent({ nodes: 200 })]],
    ["code", () => [{ act: (game) => game.legalActions()[0] }, { act: (game) => game.legalActions().at(-1) }]],
    ["weights", () => [0.1, 0.2].map((bound) => netAgent(withNoise(smallModel(), bound)))],
  ])("refuses swapped objects that differ in their %s", async (_, make) => {
    const options = await recorded(...make());
    await expect(match(...make().reverse(), options)).rejects.toThrow(/another match/);
    expect((await match(...make(), options)).games).toBe(4);
  });

  test("takes a file from before objects had names and fingerprints", async () => {
    const options = await recorded(greedyAgent(), randomAgent());
    writeRecords(
      options.record,
      recordsIn(options.record).map((one) => ({ ...one, white: "agent", black: "agent", fingerprints: undefined })),
    );
    expect((await match(greedyAgent(), randomAgent(), options)).agents).toEqual(["greedy", "random"]);
  });
});
