import { match } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { cli, cliJson, tempFile } from "../support/helpers.js";

const moduleOf = (source) => tempFile(source, "mine.mjs");
const TWO_GAMES = ["random", "--games", "2", "--seed", "1"];

test.each(["1", "2"])("on %s workers, an act that can never settle forfeits at once", { tags: ["slow"] }, (workers) => {
  const stuck = moduleOf("export default { act: () => new Promise(() => {}) };");
  expect(cliJson(["match", stuck, ...TWO_GAMES, "--workers", workers]).forfeits).toEqual([
    { agent: stuck, count: 2, reason: expect.stringMatching(/act never settled/) },
  ]);
});

test(
  "a module that holds a timer meets the time limit, and does not keep the process alive",
  { tags: ["slow"] },
  () => {
    const stuck = moduleOf("setInterval(() => {}, 1000); export default { act: () => new Promise(() => {}) };");
    expect(cliJson(["match", `${stuck}:actTimeout=20`, ...TWO_GAMES]).forfeits[0].reason).toMatch(/within 20 ms/);
  },
);

test("a module that never finishes loading is one line", () => {
  const { status, stderr } = cli(["match", moduleOf("await new Promise(() => {});"), ...TWO_GAMES]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^error: Cannot load the agent .*never settled.*\n$/)]);
});

test("an exception keeps the frames of the module's own code, on any thread", { tags: ["slow"] }, () => {
  const path = moduleOf(`class Mine { #moves; act(game) { return this.think(game); }
    think(game) { return game.apply(this.#moves); } }
    export default new Mine();`);
  const [one, two] = ["1", "2"].map((workers) => cli(["match", path, ...TWO_GAMES, "--workers", workers]).stdout);
  expect(one).toMatch(
    /forfeited 2: An action must be .*\n {4}at Mine.think \(.*mine.mjs:2:\d+\)\n {4}at Mine.act \(.*mine.mjs:1:\d+\)\n$/,
  );
  expect(two).toBe(one);
});

test("a module's options keep their leading zeros and quotes", async () => {
  const path = moduleOf("export default (options) => ({ act() { throw new Error(JSON.stringify(options)); } });");
  const { forfeits } = await match(`${path}:id=007,depth=3,say-it=it's,actTimeout=5`, "random", { games: 2 });
  expect(JSON.parse(forfeits[0].reason)).toEqual({ id: "007", depth: 3, "say-it": "it's" });
});
