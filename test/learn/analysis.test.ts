import { Game } from "dicechess-env";
import { match, replayRecord } from "dicechess-env/agents";
import { analyseGame, netAgent, useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { Ratio } from "../../arena/statistics/ratio.js";
import { picker, play } from "../support/helpers.js";
import { materialModel, materialWorths, overRolls } from "../support/value-models.js";

await useBackend("wasm");

const ENDING = "k7/p7/1p6/2p5/8/1N6/6P1/7K w - - 0 1 -";
const bestWorth = (game) => Math.max(...materialWorths(game));

test("loss and luck are as defined, for both sides, a pass, and the turn that takes the king", async () => {
  const turns = ["NQQ b3d2", "BBR pass", "NNP d2c4 c4a5 g2g3", "PPK b6a5 c5c4 a8b7", "KQQ h1g2"];
  const game = Game.fromFen(ENDING);
  const wanted = turns.map((turn) => {
    const [roll, ...moves] = turn.split(" ");
    const [player, mean] = [game.player(), overRolls(game, bestWorth)];
    const [worths, afterstates] = [materialWorths(play(game, roll)), game.afterstates()];
    const end = play(game, moves.join(" ")).fen().split(" ").slice(0, 4).join(" ");
    const worth = worths.find((_, index) => afterstates.game(index).fen().startsWith(end));
    const [loss, luck] = [worth, mean].map((less) => expect.closeTo(Math.max(...worths) - less, 5));
    return {
      player,
      roll: [...roll].sort((a, b) => "PNBRQK".indexOf(a) - "PNBRQK".indexOf(b)).join(""),
      played: moves.filter((move) => move !== "pass"),
      loss,
      luck,
      isChoice: worths.length > 1,
    };
  });
  const before = game.fen();
  const analysis = await analyseGame(game, { judge: materialModel() });
  expect(analysis.turns).toMatchObject(wanted);
  expect([analysis.turns[0].best, game.fen()]).toEqual([["b3c5"], before]);
});

test.each([1, 2])("at depth %i a missed king is a blunder, and taking it loses nothing", async (depth) => {
  const rolled = "k7/p7/8/3N4/8/8/P7/7K w - - 0 1 NNQ";
  const [missed, taken] = await Promise.all(
    ["d5c3 c3b1", "d5c7 c7a8"].map(
      async (moves) => (await analyseGame(play(Game.fromFen(rolled), moves), { depth })).turns[0],
    ),
  );
  expect([missed.luck, missed.best[1].slice(2), missed.loss > 0.08]).toEqual([0, "a8", true]);
  expect(taken).toMatchObject({ best: ["d5c7", "c7a8"], loss: 0, worth: 1 });
});

test.each([
  ["expert", () => "expert"],
  ["a judge that likes to lose pieces", () => materialModel(-0.2)],
  ["a network with a policy", () => "net"],
])(
  "luck has a mean of zero over the 56 rolls under %s, even if the game breaks off at the roll",
  { tags: ["slow"] },
  async (name, judgeOf) => {
    const [game, judge] = [Game.fromFen(name === "expert" ? ENDING : "k7/8/8/8/8/p7/P1p5/K7 w - - 0 1 -"), judgeOf()];
    const [lucks, outcomes] = [[], game.chanceOutcomes()];
    for (const { action } of outcomes) {
      const [turn] = (await analyseGame(play(game.clone(), game.actionToString(action)), { judge })).turns;
      expect([turn.loss, turn.isChoice]).toEqual([0, false]);
      lucks.push(turn.luck);
    }
    expect(Math.max(...lucks)).toBeGreaterThan(1e-3);
    expect(lucks.reduce((sum, luck, nth) => sum + luck * outcomes[nth].probability, 0)).toBeCloseTo(0, 9);
  },
);

test(
  "expert finds no fault with its own turns, and much with random's; a record does for a game",
  { tags: ["slow"] },
  async () => {
    const records = [];
    await match("expert", "random", { games: 2, seed: 3, onGame: (record) => records.push(record) });
    const { turns } = await analyseGame(records[0]);
    const [own, other] = [0, 1].map((side) =>
      turns.reduce((sum, { player, loss }) => sum + (player === side ? loss : 0), 0),
    );
    expect([own, other > 0.1]).toEqual([0, true]);
    expect((await analyseGame(replayRecord(records[0]))).turns).toEqual(turns);
  },
);

test(
  "the adjusted score agrees with the true one, under a good judge and a deliberately bad one",
  { tags: ["slow"] },
  async () => {
    // Short games of few pieces are quick to analyse, and to play so often that their true score is known.
    const options = { fens: ["k7/p1N5/P7/8/8/p7/P1n5/K7 w - - 0 1 -"], maxTurns: 4, seed: 1 };
    const { score: truth } = await match("greedy", "random", { ...options, games: 10_000, seed: 2 });
    for (const judge of ["expert", netAgent(materialModel(-0.3))]) {
      const { adjusted } = await match("greedy", "random", { ...options, games: 200, luck: true, judge });
      expect(adjusted.interval[0] - 0.01).toBeLessThan(truth);
      expect(adjusted.interval[1] + 0.01).toBeGreaterThan(truth);
      expect(adjusted.interval[1] - adjusted.interval[0]).toBeLessThan(0.1);
    }
  },
);

test("a ratio's interval covers its value about 95 times in 100", () => {
  const pick = picker(1);
  let covered = 0;
  for (let round = 0; round < 1000; round++) {
    const ratio = new Ratio();
    for (let unit = 0; unit < 30; unit++) {
      const count = pick([2, 5, 20]);
      ratio.add(count * pick([0, 0.1, 0.2]), count);
    }
    covered += +(Math.abs(ratio.value - 0.1) <= ratio.margin);
  }
  expect(covered).toBeGreaterThan(915);
  expect(covered).toBeLessThan(975);
});

test("luck in standard chess, and a judge that is no network, get one line", async () => {
  await expect(analyseGame(Game.fromFen(), { judge: "greedy" })).rejects.toThrow("A judge is a network");
  await expect(match("random", "random", { variant: "standard", luck: true })).rejects.toThrow("for Dice Chess");
});
