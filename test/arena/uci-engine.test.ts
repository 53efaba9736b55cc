import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { Game, START_FEN } from "dicechess-env";
import { expect, onTestFinished, test } from "vitest";
import { readGo } from "../../arena/uci/commands.js";
import { CLI, cli, play, tempFile } from "../support/helpers.js";

function engine(agent) {
  const child = spawn(process.execPath, [CLI, "uci", agent], { stdio: ["pipe", "pipe", "ignore"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  /** Sends commands, and gives all that is said up to the first line that matches. */
  const ask = async (commands, ending = /^bestmove/) => {
    child.stdin.write(`${commands}\r\n`);
    const said = [];
    do said.push((await lines.next()).value ?? expect.fail(said.join("\n")));
    while (!ending.test(said.at(-1)));
    return said.join("\n");
  };
  return { child, ask };
}

const SHUFFLE = "g1f3 g8f6 f3g1 f6g8";

test.each(["expectimax", "mcts", "expert"])(
  "%s reports a legal best line, hears isready and stop while it thinks, and quits",
  { tags: ["slow"] },
  async (agent) => {
    const { child, ask } = engine(agent);
    expect(await ask("nonsense\nsetoption name Threads value 2\njoho uci", /uciok/)).toMatch(
      /^info string Threads has no effect.*\nid name .*\nid author .*\n(option .*\n){6}uciok$/,
    );
    const said = await ask("ucinewgame\nposition startpos moves e2e4\ngo nodes 3000");
    const [, line, best] = /info depth \d+ score cp -?\d+ nodes \d+ .* pv (\w+ .*)\nbestmove (\w+)$/.exec(said);
    expect(play(Game.fromFen(START_FEN, { variant: "standard" }), `e2e4 ${line}`).steps()[1]).toBe(best);
    if (agent === "expert") expect(said).toMatch(/ nodes 3000 .*\nbestmove/);
    await ask("go infinite", /^info depth 3/);
    expect(await ask("isready", /readyok/)).not.toContain("bestmove");
    expect(await ask("stop")).not.toContain("info string");
    expect(await ask("position fen 6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1\ngo depth 4")).toMatch(/bestmove a1a8$/);
    child.stdin.write("go infinite\nquit\n");
    expect((await once(child, "exit"))[0]).toBe(0);
  },
);

test(
  "it moves past any draw that could be claimed, and not where there is no move or no position",
  { tags: ["slow"] },
  async () => {
    const { ask } = engine("expectimax");
    for (const position of [
      `startpos moves ${SHUFFLE} ${SHUFFLE} ${SHUFFLE}`,
      "fen 8/8/8/8/8/k7/8/K7 w - - 0 1",
      "fen 4k3/8/8/8/8/8/8/R3K3 w - - 120 99",
    ])
      expect(await ask(`position ${position}\ngo depth 2`)).toMatch(/^info depth 1 [^]*bestmove [a-h]\d[a-h]\d$/);
    expect(await ask("position startpos moves f2f3 e7e5 g2g4\ngo depth 3")).toMatch(/score mate 1 .*\nbestmove d8h4/);
    expect(await ask("position startpos moves f2f3 e7e5 g2g4 d8h4\ngo depth 3")).toBe(
      "info depth 0 score mate 0\nbestmove 0000",
    );
    expect(await ask("position startpos moves e2e5\ngo depth 1")).toMatch(
      /^info string Bad position.*\nbestmove 0000$/,
    );
  },
);

test(
  "an agent that never answers can't lose on time, and is started afresh; one with only a move waits for stop",
  { tags: ["slow"] },
  async () => {
    const source =
      'export default { act(game) { console.log("bestmove a1a1"); while (game.player() === 1); return game.stringToAction("h2h3"); } };';
    const { ask } = engine(tempFile(source, "stuck.mjs"));
    expect(await ask("position startpos moves e2e4\ngo wtime 90000 btime 100")).toMatch(
      /^info string .*in time[^]*bestmove [a-h][78]/,
    );
    await ask("position startpos\ngo infinite", / pv h2h3/);
    expect(await ask("isready", /readyok/)).toBe("readyok");
    expect(await ask("stop")).toBe("bestmove h2h3");
  },
);

test("a network answers through a pipe that has closed, and a wrong agent is one line", { tags: ["slow"] }, () => {
  expect(cli(["uci", "net"], { input: "position startpos\ngo\n" }).stdout).toMatch(
    /^info depth 1 score cp .*\nbestmove \w{4}\n$/,
  );
  expect(cli(["uci", "nobody"])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^error: Unknown agent/),
  });
});

test.each([
  ["wtime 60000 btime 100 winc 1000", 0, 2720, 35_982],
  ["wtime 60000 btime 100 binc 5000", 1, 42, 42],
  ["wtime 1030 movestogo 1", 0, 600, 600],
  ["wtime 3000 btime 3000 movestogo 0", 0, 70, 1782],
  ["btime -5", 1, 1, 1],
  ["movetime 500", 0, 485, 485],
  ["nodes 5", 0, Infinity, Infinity],
])("go %s for side %i aims at %d ms, and answers by %d", (words, mover, aim, limit) => {
  expect(readGo(words.split(" "), mover, 30)).toMatchObject({ aim, limit });
});

test.each(["net", "random"])(
  "%s, which does not search, keeps to searchmoves, and passes over an illegal one",
  { tags: ["slow"] },
  async (agent) => {
    const { ask } = engine(agent);
    await ask("setoption name multipv value 2\nposition fen 6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1\nisready", /readyok/);
    expect(await ask("go searchmoves h1h8 a1a8 movetime 5000")).toMatch(
      /^info depth 1 multipv 1 score mate 1 .*\nbestmove a1a8$/,
    );
  },
);

test(
  "after one late move, an agent that loads slowly plays the rest of the game itself",
  { tags: ["slow"] },
  async () => {
    const slow = tempFile(
      `await new Promise((resolve) => setTimeout(resolve, 3000));
    export default { async act(game) {
      if (game.steps().length === 0) await new Promise((resolve) => setTimeout(resolve, 700));
      return game.stringToAction(game.player() === 0 ? "a2a3" : "h7h6");
    } };`,
      "slow.mjs",
    );
    const { ask } = engine(slow);
    await ask("isready", /readyok/);
    expect(await ask("position startpos\ngo movetime 100")).toContain("greedy");
    for (let move = 0; move < 3; move++)
      expect(await ask("position startpos moves e2e4\ngo movetime 2000")).toMatch(/^info depth.*\nbestmove h7h6$/);
  },
);

test("it declares all that lichess-bot's default config sets", async () => {
  const said = await engine("random").ask("uci", /uciok/);
  for (const option of [
    "Move Overhead type spin",
    "Threads type spin",
    "Hash type spin",
    "SyzygyPath type string",
    "UCI_ShowWDL type check",
  ])
    expect(said).toContain(`option name ${option}`);
});

test("Hash sets the size of expert's table, which it keeps until a new game", { tags: ["slow"] }, async () => {
  const { ask } = engine("expert");
  const nodesFor = async (commands) =>
    Number(/ nodes (\d+).*\nbestmove/.exec(await ask(`${commands}\nposition startpos\ngo depth 14`))[1]);
  const large = await nodesFor("setoption name Hash value 64");
  expect(await nodesFor("isready")).toBeLessThan(large);
  expect(await nodesFor("ucinewgame")).toBe(large);
  expect(await nodesFor("setoption name Hash value 1\nucinewgame")).not.toBe(large);
});
