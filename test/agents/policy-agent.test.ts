import { Game, START_FEN } from "dicechess-env";
import { match, policyAgent } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { play, started } from "../support/helpers.js";
import { seen } from "../support/options.js";

test.each([{ history: 4, dicePlanes: true }, { variant: "standard", layout: "pettingzoo" }, { variant: "standard" }])(
  "in a match, a policy sees and moves as it would in a ChessEnv (%j)",
  async ({ variant, ...planes }) => {
    const [shown, records] = [[], []];
    const policy = (observation) => (shown.push(seen(observation)), observation.actionMask.lastIndexOf(1));
    const options = { variant, games: 2, seed: 1, maxTurns: 16, onGame: (record) => records.push(record) };
    expect((await match(policyAgent(policy, planes), "random", options)).forfeits).toEqual([]);
    const wanted = records.flatMap(({ steps }, color) => {
      const env = started({ variant, ...planes, chance: "explicit" });
      return steps.flatMap((step, nth) => {
        const isOwnMove = env.agentSelection === `player_${color}` && step !== "pass" && !(variant && nth < 6);
        if (isOwnMove) expect(step).toBe(env.actionToString(env.legalActions().at(-1)));
        const before = isOwnMove ? [seen(env.last().observation)] : [];
        play(env, step);
        return before;
      });
    });
    expect(shown).toEqual(wanted);
  },
);

test("its layout is its own, it may answer late, it rolls and passes by itself, and a bad choice is named", async () => {
  const e2e4 = Game.fromFen().stringToAction("e2e4");
  const game = Game.fromFen(START_FEN, { variant: "standard", layout: "pettingzoo" });
  expect(game.actionToString(await policyAgent(async () => e2e4).act(game))).toBe("e2e4");
  const unasked = policyAgent(() => expect.unreachable());
  const steps = [START_FEN, `${START_FEN} QQQ`].map((fen) => game.actionToString(unasked.act(Game.fromFen(fen))));
  expect(steps).toEqual(["roll", "pass"]);
  expect(() => policyAgent(() => 4).act(game)).toThrow(/chose 4.*not in the observation's mask/);
});
