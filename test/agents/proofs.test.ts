// Mates, with chess.js as the oracle.
import { Chess } from "chess.js";
import { Game } from "dicechess-env";
import { loadAgent, searchGames } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { picker } from "../support/helpers.js";

const standard = (fen) => Game.fromFen(fen, { variant: "standard" });
const matesIn = (fen) =>
  new Chess(fen).moves({ verbose: true }).flatMap(({ san, lan }) => (san.endsWith("#") ? [lan] : []));
const blind = (games) => games.map(() => ({ value: 0 }));

async function search(fen, options) {
  const game = standard(fen);
  const [{ action, value, policy }] = await searchGames([game], options);
  const kept = game.legalActions().filter((_, nth) => policy[nth] > 0);
  return { move: game.actionToString(action), value, kept: kept.map((one) => game.actionToString(one)).sort() };
}

test.each([
  "mcts:simulations=1",
  "mcts",
  "mcts:rulesOfThumb=false,simulations=2",
  "net:simulations=1",
  "net:simulations=64",
  "expectimax:nodes=1",
])("%s mates in one", async (name) => {
  const [agent, game] = [await loadAgent(name, "standard"), standard("6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1")];
  expect(game.actionToString(await agent.act(game))).toBe("a1a8");
  await agent.close?.();
});

test.each([
  ["castling", "2rkr3/2p1p3/8/8/8/8/8/R3K3 w Q - 0 1", ["a1d1", "e1c1"]],
  ["en passant that opens a line", "6bk/7p/8/3Pp3/8/8/1B6/K7 w - e6 0 1", ["b2e5", "d5e6"]],
  ["an underpromotion", "6nb/5Ppk/7p/5K2/8/8/8/8 w - - 0 1", ["f7f8n"]],
  ["a king that uncovers a rook", "k1K4R/pp6/8/8/8/8/8/8 w - - 0 1", ["c8c7", "c8d7"]],
])("it finds the mates by %s", async (_, fen, kept) => {
  expect(await search(fen, { simulations: 1, evaluator: blind })).toMatchObject({ kept, value: 1 });
});

test("in random games it finds every mate in one, and allows none that it can avoid", async () => {
  const pick = picker("mates");
  let found = 0;
  while (found < 12) {
    for (const game = standard(); !game.result(); game.apply(pick(game.legalActions()))) {
      const mates = game.legalActions().filter((action) => {
        game.apply(action);
        const isMate = game.result()?.reason === "checkmate";
        game.undo();
        return isMate;
      });
      const [{ value, policy }] = await searchGames([game], { simulations: 1, evaluator: blind });
      if (mates.length === 0) {
        expect(value).toBeLessThan(1);
        continue;
      }
      found++;
      expect(game.legalActions().filter((_, nth) => policy[nth] > 0)).toEqual(mates);
      const before = game.clone();
      before.undo();
      const after = (move) => new Chess(before.fen()).move(move).after;
      const { move } = await search(before.fen(), { simulations: 64, evaluator: blind });
      if (matesIn(after(move)).length > 0)
        expect(new Chess(before.fen()).moves().filter((one) => matesIn(after(one)).length === 0)).toEqual([]);
    }
  }
});

test.each([
  ["a mate in two by a sacrifice", "kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1", { move: "a1a6", value: 1, kept: ["a1a6"] }],
  ["the shorter of many wins", "k7/8/2K5/8/8/8/8/7R w - - 0 1", { value: 1, kept: ["c6b6", "c6c7"] }],
  ["a loss, whatever it plays", "k7/2K5/8/8/8/8/8/1R6 b - - 0 1", { value: -1 }],
])("it proves %s", async (_, fen, expected) => {
  expect(await search(fen, { simulations: 20_000 })).toMatchObject(expected);
});
