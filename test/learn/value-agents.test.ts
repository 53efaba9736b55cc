import { statSync } from "node:fs";
import { join } from "node:path";
import { Game, SingleAgentVectorEnv, START_FEN } from "dicechess-env";
import { loadAgent, match } from "dicechess-env/agents";
import { Learner, netAgent, networkEvaluator, pairsModel, saveModel, useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { picker, ROOT, tempFolder } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";
import { materialModel, materialWorths, overRolls } from "../support/value-models.js";

await useBackend("wasm");

const shortFen = (game) => game.fen().split(" ").slice(0, 4).join(" ");

/** Which afterstate the agent's turn ends in. */
function choiceOf(agent, start) {
  const [game, afterstates] = [start.clone(), start.afterstates()];
  do game.apply(agent.act(game));
  while (!game.result() && !game.isChanceNode());
  return Array.from({ length: afterstates.length }, (_, index) => shortFen(afterstates.game(index))).indexOf(
    shortFen(game),
  );
}

// A sigmoid of 2x is the score for which the tanh of x is the value.
test.each([
  ["tanh", 0.05],
  ["sigmoid", 0.1],
])(
  "a model with a value alone that ends in a %s plays the afterstate that is worth most, also once saved",
  async (activation, scale) => {
    const folder = tempFolder();
    await saveModel(materialModel(scale, activation), folder);
    const [agent, pick] = [await loadAgent(`net:${folder}`), picker(activation)];
    for (let count = 0; count < 60; count++) {
      const game = Game.fromFen(withRoll(crampedPosition(pick), pick).replace(" 0 1 ", pick([" 0 1 ", " 98 70 "])));
      const worths = materialWorths(game);
      expect(worths[choiceOf(agent, game)], game.fen()).toBeCloseTo(Math.max(...worths), 5);
    }
  },
);

test("depth 2 takes the best mean over the opponent's rolls, among the turns that depth 1 finds close", () => {
  const agent = netAgent(materialModel(0.01), { depth: 2 });
  const game = Game.fromFen("7k/p7/1p6/2p5/8/1N6/8/7K w - - 0 1 NQQ");
  const [afterstates, shallow] = [game.afterstates(), materialWorths(game, 0.01)];
  const deep = shallow.map(
    (_, index) => 1 - overRolls(afterstates.game(index), (rolled) => Math.max(...materialWorths(rolled, 0.01))),
  );
  expect(deep.indexOf(Math.max(...deep))).not.toBe(shallow.indexOf(Math.max(...shallow)));
  expect(deep[choiceOf(agent, game)]).toBeCloseTo(Math.max(...deep), 5);
});

test("as an evaluator it gives the best turn's worth, and a learner takes afterstates whole", async () => {
  const [model, game] = [materialModel(), Game.fromFen("k7/p7/1p6/2p5/8/1N6/8/7K w - - 0 1 NNQ")];
  const worths = materialWorths(game);
  expect(networkEvaluator(model)([game])[0].value).toBeCloseTo(2 * Math.max(...worths) - 1, 5);
  const afterstates = game.afterstates();
  const { values } = (await Learner.open(model)).predict(afterstates);
  expect(Array.from(values, (value, index) => ((1 - afterstates.risk(index)) * (1 - value)) / 2)).toEqual(
    worths.map((worth) => expect.closeTo(worth, 5)),
  );
});

test(
  "expert is under 5 MB, beats greedy, takes a king, and serves as an opponent in a batch",
  { tags: ["slow"] },
  async () => {
    expect(statSync(join(ROOT, "models/expert/weights.bin")).size).toBeLessThan(5e6);
    expect((await match("expert", "greedy", { games: 400, seed: 1 })).score).toBeGreaterThan(0.8);
    for (const name of ["expert:depth=1", "expert:depth=2", "net:depth=1"]) {
      const game = Game.fromFen("k7/p7/8/8/8/2N5/P7/R6K w - - 0 1 NNN");
      expect(
        game
          .afterstates()
          .game(choiceOf(await loadAgent(name, "dice"), game))
          .result()?.reason,
        name,
      ).toBe("king-capture");
    }
    const env = new SingleAgentVectorEnv({ numEnvs: 8, seed: 1, opponent: await loadAgent("expert") });
    await env.reset();
    let total = 0;
    for (let step = 0; step < 100; step++) {
      await env.step(env.sampleActions());
      total += env.rewards.reduce((sum, reward) => sum + reward);
    }
    expect(total).toBeLessThan(-20);
  },
);

test("a network for the other variant and a wrong depth are refused in one line", async () => {
  await expect(loadAgent(`net:${ROOT}models/expert`, "standard")).rejects.toThrow('trained for the variant "dice"');
  await expect(loadAgent("expert:depth=3")).rejects.toThrow("depth");
  await expect(loadAgent("net:depth=2,simulations=8")).rejects.toThrow("goes without simulations");
  expect(() => netAgent(pairsModel()).act(Game.fromFen(START_FEN, { variant: "standard" }))).toThrow("Dice Chess");
});
