import { Game, SingleAgentEnv } from "dicechess-env";
import { greedyAgent, randomAgent } from "dicechess-env/agents";
import { makeTextEnv, readReply, SingleAgentTextEnv, textPrompt } from "dicechess-env/text";
import { expect, test } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { fixture, picker } from "../support/helpers.js";

const MATE_IN_ONE = "6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1";
const ENDINGS = ["P7", "1P6", "2P5", "3P4", "4P3", "5P2"].map((rank) => `4k3/8/8/8/8/8/${rank}/4K3 w - - 0 1`);
const validMoves = (text) => /Valid moves: (.*)$/.exec(text)[1].split(", ");
const asWhite = (options) =>
  new SingleAgentTextEnv({ id: "Chess-v0", opponent: greedyAgent(), color: "white", ...options });

function opened(id, options, reset = { seed: 1 }) {
  const env = makeTextEnv(id, options);
  env.reset(reset);
  return env;
}

test("a step names its move, and game() is a copy of the position", () => {
  const env = opened("Chess-v0", { retries: 1 }, { fen: "8/P5k1/8/8/8/8/8/4K2R w K - 0 1" });
  expect(env.step("O-O-O").info).toEqual({ problem: expect.any(String) });
  expect(env.step("[O-O]").info).toEqual({ move: "e1g1" });
  env.game().undo();
  expect(env.game().steps()).toEqual(["e1g1"]);
  expect(() => makeTextEnv("Chess-v0").game()).toThrow("reset()");
});

test("a clone goes on as the original does, and by itself", () => {
  const env = opened("DiceChess-v0", { retries: 1, shareReplies: false });
  for (let move = 0; move < 5; move++) env.step(validMoves(env.getObservation().observation)[0]);
  env.step("a slip");
  expect(env.clone().step("a second slip").done).toBe(true);
  const [twins, own] = [env.clone(), env].map((one) => {
    const read = [];
    while (!one.done) {
      read.push(one.getObservation());
      one.step(validMoves(read.at(-1).observation).at(-1));
    }
    return [read, one.transcript(0), one.transcript(1), one.close()];
  });
  expect(twins).toEqual(own);
});

test.each([true, false])("with shareReplies %s", (shareReplies) => {
  const env = opened("Chess-v0", { shareReplies, retries: 1 });
  env.step("A secret plan");
  env.step("A secret plan: [e2e4]");
  expect(env.transcript(0)).toContain("secret");
  expect(env.transcript(1).includes("secret")).toBe(shareReplies);
  expect(env.transcript(1)).toContain("White played e2e4.");
});

test("readReply reads as the game does, and changes nothing", () => {
  for (const { reply, move, fen, options } of parseJsonLines(fixture("faults/replies.jsonl"))) {
    const game = Game.fromFen(fen, { variant: "standard" });
    const { problem } = opened("Chess-v0", options, { fen }).step(reply).info;
    expect(readReply(game, reply, options)).toEqual(move ? { action: game.stringToAction(move) } : { problem });
    expect(game.steps()).toEqual([]);
  }
});

test.each([
  ["DiceChess-v0", "dice"],
  ["Chess-v0", "standard"],
])("%s plays SingleAgentEnv's whole games, and tells each move", async (id, variant) => {
  const env = new SingleAgentTextEnv({ id, opponent: randomAgent() });
  const twin = new SingleAgentEnv({ variant, opponent: randomAgent() });
  const lengths = [];
  for (const seed of [1, 2, undefined, 1]) {
    const pick = picker(1);
    let step = await env.reset({ seed });
    let told = step.observation;
    expect(step.info).toEqual((await twin.reset({ seed })).info);
    expect(told).toMatch(new RegExp(`^\\[GAME] You are Player \\d, playing ${step.info.color}`, "i"));
    while (!step.info.reason) {
      const move = pick(validMoves(step.observation)).slice(1, -1);
      const { reward, terminated, truncated, info } = await twin.step(twin.stringToAction(move));
      step = await env.step(`I play [${move}].`);
      expect(step).toEqual({ observation: expect.any(String), reward, terminated, truncated, info: { ...info, move } });
      told += step.observation;
    }
    const moves = twin
      .game()
      .steps()
      .filter((one) => /\d/.test(one));
    expect(Array.from(told.matchAll(/played (\w+)/g), ([, move]) => move)).toEqual(moves);
    lengths.push(moves.length);
  }
  expect(lengths[3]).toBe(lengths[0]);
  expect(Math.max(...lengths)).toBeGreaterThan(90);
});

test("the first observation is textPrompt's", async () => {
  const { observation } = await asWhite({ maxTurns: 30 }).reset({ fen: MATE_IN_ONE });
  expect(observation).toBe(textPrompt(Game.fromFen(MATE_IN_ONE, { variant: "standard" }), { id: "Chess-v0" }));
});

test("an invalid reply, a turn limit, a resignation and an opponent's fault can be told apart", async () => {
  const after = async (options, ...replies) => {
    const env = asWhite(options);
    let step = await env.reset();
    for (const reply of replies) step = await env.step(reply);
    return step;
  };
  const invalid = {
    reward: -1,
    terminated: true,
    info: { reason: "illegal-action", problem: "e2e5 is an illegal move" },
  };
  expect(await after({}, "[e2e5]")).toMatchObject(invalid);
  expect(await after({ retries: 1 }, "?", "[e4]", "?")).toMatchObject({ reward: 0, terminated: false });
  expect(await after({ retries: 1 }, "?", "?")).toMatchObject({ reward: -1, terminated: true });
  expect(await after({ maxTurns: 2 }, "[e4]")).toMatchObject({ reward: 0, terminated: false, truncated: true });
  const resigned = await after({ opponent: { act: () => "resign" } }, "[e4]");
  expect(resigned).toMatchObject({ reward: 1, observation: expect.stringContaining("Black resigned") });
  await expect(after({ opponent: { act: () => 0 } }, "[e4]")).rejects.toMatchObject({ name: "OpponentError" });
  await expect(after({ retries: 1 }, "?", "?", "?")).rejects.toThrow("The game is over");
});

test("the regret is the best value less the move's, and a judge that fails plays nothing", async () => {
  let values = { a1a8: 1, a1a2: 0.25 };
  const judge = (game) => {
    const actions = game.legalActions();
    const answer = { actions, values: actions.map((action) => values[game.actionToString(action)] ?? 0.5) };
    game.apply(actions[0]);
    return answer;
  };
  const env = asWhite({ judge, fens: [MATE_IN_ONE] });
  for (const [reply, regret] of [
    ["Ra2", 0.75],
    ["Ra8", 0],
    ["Ra9", undefined],
  ]) {
    await env.reset();
    expect((await env.step(reply)).info.regret).toBe(regret);
  }
  await env.reset();
  values = { a1a8: NaN };
  await expect(env.step("Ra2")).rejects.toThrow("finite value");
  values = {};
  expect((await env.step("Ra8")).reward).toBe(1);
});

test("a seed picks the start, and resets without one go through all", async () => {
  const startsOf = async (seeds, order) => {
    const env = asWhite({ fens: ENDINGS, order });
    const starts = [];
    for (const seed of seeds) starts.push((await env.reset({ seed }), env.fen()));
    return starts;
  };
  const onward = [7, ...Array(5)];
  expect(await startsOf(onward, "listed")).toEqual(ENDINGS);
  expect((await startsOf(onward)).toSorted()).toEqual(ENDINGS.toSorted());
  expect(new Set(await startsOf([7, 7, 7])).size).toBe(1);
  expect(new Set(await startsOf([...Array(40).keys()])).size).toBe(6);
  expect(() => asWhite({ fens: [MATE_IN_ONE, "8/8"] })).toThrow("fens[1]");
});
