import { SingleAgentEnv, SingleAgentVectorEnv, START_FEN } from "dicechess-env";
import { greedyAgent, randomAgent } from "dicechess-env/agents";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { bytes, picker, play, started } from "../support/helpers.js";
import { envOptions, FENS, gameView, seen, seenIn, slot } from "../support/options.js";

/** Its move depends on the position alone, so that a ChessEnv can be played beside it. */
const byPosition = (game) => picker(game.fen())(game.legalActions());
const OPPONENTS = {
  plain: { act: byPosition },
  slow: { act: async (game) => byPosition(game) },
  batched: { act: byPosition, actBatch: (games) => Int32Array.from(games, byPosition) },
};

/** The same games through a ChessEnv. It skips those that end before the learner's move, as the real ones must. */
class ByHand {
  constructor(options, seed, color, nextFen) {
    Object.assign(this, { options, seed, nextFen, learner: `player_${color === "white" ? 0 : 1}` });
  }
  restart() {
    do {
      if (this.env) this.env.reset({ fen: this.nextFen() });
      else this.env = started({ ...this.options, chance: "auto" }, { seed: this.seed, fen: this.nextFen() });
    } while (this.answer().reason);
    return seen(this.env.observe(this.learner));
  }
  answer() {
    const { env, learner } = this;
    while (!env.infos[learner].reason && env.agentSelection !== learner) env.step(byPosition(env));
    const { rewards, terminations, truncations, infos } = env;
    return {
      reward: rewards[learner],
      terminated: terminations[learner],
      truncated: truncations[learner],
      reason: infos[learner].reason,
    };
  }
  step(action) {
    this.env.step(action);
    return this.answer();
  }
}

const settings = [
  envOptions("auto"),
  fc.nat(),
  fc.constantFrom(2, 7, 40),
  fc.constantFrom("white", "black"),
  fc.constantFrom(...Object.values(OPPONENTS)),
];
const STARTS = FENS.slice(0, 4);

test("SingleAgentEnv agrees with the same games through ChessEnv", async () => {
  const reasons = new Set();
  const property = fc.asyncProperty(...settings, async (chosen, seed, maxTurns, color, opponent) => {
    const [options, fen] = [{ ...chosen, maxTurns }, STARTS[seed % 4]];
    const env = new SingleAgentEnv({ ...options, opponent, color });
    const twin = new ByHand(options, seed, color, () => fen);
    let { observation, info } = await env.reset({ seed, fen });
    expect([seen(observation), info]).toEqual([twin.restart(), { color }]);
    for (let step = 1; step < 40; step++) {
      const action = step % 31 === 0 ? 4 : env.actionSpace.sample(observation.actionMask);
      let outcome;
      ({ observation, info, ...outcome } = await env.step(action));
      expect({ ...outcome, reason: info.reason }).toEqual(twin.step(action));
      expect([seen(observation), env.fen()]).toEqual([seen(twin.env.observe(twin.learner)), twin.env.fen()]);
      if (!info.reason) continue;
      reasons.add(info.reason);
      ({ observation } = await env.reset({ fen }));
      expect(seen(observation)).toBe(twin.restart());
    }
  });
  await fc.assert(property, { numRuns: 30 });
  expect([...reasons]).toEqual(expect.arrayContaining(["king-capture", "max-turns", "illegal-action"]));
});

test("SingleAgentVectorEnv agrees with the same games through ChessEnv", async () => {
  const property = fc.asyncProperty(...settings, async (chosen, seed, maxTurns, color, opponent) => {
    const options = { ...chosen, history: chosen.history && Math.min(chosen.history, 8), maxTurns };
    const env = new SingleAgentVectorEnv({ ...options, opponent, color, numEnvs: 3, seed, fens: STARTS });
    const twins = [0, 1, 2].map((next) => new ByHand(options, `${seed}/${next}`, color, () => STARTS[next++ % 4]));
    await env.reset();
    expect(twins.map((_, game) => seenIn(env, game))).toEqual(twins.map((twin) => twin.restart()));
    for (let step = 1; step < 30; step++) {
      const actions = Array.from(env.sampleActions(), (action, game) => (step % 23 === game ? 4 : action));
      await env.step(actions);
      twins.forEach((twin, game) => {
        const { reward, terminated, truncated, reason = null } = twin.step(actions[game]);
        expect([env.rewards[game], env.terminations[game], env.truncations[game], env.finalReason(game)]).toEqual([
          reward,
          +terminated,
          +truncated,
          reason,
        ]);
        if (reason) {
          expect([bytes(slot(env, "finalObservations", game)), gameView(env.finalGame(game))]).toEqual([
            bytes(twin.env.observe(twin.learner).observation.data),
            gameView(twin.env.game()),
          ]);
          twin.restart();
        } else expect(env.finalGame(game)).toBeNull();
        expect([seenIn(env, game), env.game(game).steps()]).toEqual([
          seen(twin.env.last().observation),
          twin.env.game().steps(),
        ]);
      });
    }
  });
  await fc.assert(property, { numRuns: 25 });
});

async function trace(env, seed) {
  const lines = [];
  await env.reset({ seed });
  for (let step = 0; step < 150; step++) {
    if (env.numEnvs) await env.step(env.sampleActions());
    else if (env.legalActions().length > 0) await env.step(env.legalActions()[0]);
    else await env.reset();
    lines.push(env.fen(0));
  }
  return lines.join();
}

const KINDS = [
  ["SingleAgentEnv", (options) => new SingleAgentEnv(options)],
  ["SingleAgentVectorEnv", (options) => new SingleAgentVectorEnv({ numEnvs: 4, ...options })],
];

test.each(KINDS)("%s reseeds its opponent, so a seed decides all", async (_, make) => {
  const [used, fresh] = [1, 2].map((seed) =>
    make({ opponent: randomAgent({ seed }), variant: "standard", maxTurns: 20 }),
  );
  const other = await trace(used, 4);
  expect(await trace(used, 3)).toBe(await trace(fresh, 3));
  expect(await trace(used, 3)).not.toBe(other);
});

test("colours are drawn evenly for each game, and games that greedy wins at once are skipped", async () => {
  const env = new SingleAgentVectorEnv({ opponent: greedyAgent(), numEnvs: 400, seed: 1 });
  await env.reset();
  expect(env.players.reduce((sum, color) => sum + color) / 400).toBeCloseTo(0.5, 1);
  // White takes the king with a rook die, which 91 rolls in 216 have.
  const fen = "k7/8/8/8/8/8/8/R6K w - -";
  const exposed = new SingleAgentEnv({ opponent: greedyAgent(), color: "black" });
  for (let seed = 0; seed < 30; seed++)
    expect((await exposed.reset({ seed, fen })).observation.actionMask).toContain(1);
  await expect(exposed.reset({ fen: `${fen} 0 1 R` })).rejects.toThrow(/in a row ended before the learner could move/);
});

class Cheat {
  act(game) {
    play(game, "e2e4 e7e5");
    return game.stringToAction("f1c4");
  }
}
const failing = (more) => ({ name: "mine", act: byPosition, ...more });

test.each(
  KINDS.flatMap(([name, make]) =>
    [
      [failing({ act: () => Promise.reject(new Error("boom")) }), /opponent "mine" failed as White.*: boom/],
      [failing({ act: () => 4 }), /opponent "mine".*Action 4 is illegal/],
      [failing({ act: () => "e2e4" }), /opponent "mine".*no action/],
      [failing({ act: () => "accept_draw" }), /opponent "mine".*not offered/],
      [failing({ act: () => "offer_draw" }), /opponent "mine".*again instead of moving/],
      [failing({ reset: () => null.x }), /opponent "mine" failed in reset/],
      [new Cheat(), /opponent "Cheat".*illegal/],
    ].map((fault) => [name, make, ...fault]),
  ),
)("%s names an opponent that throws or cheats, and then needs a reset (%#)", async (_, make, opponent, cause) => {
  const env = make({ opponent, color: "black", variant: "standard" });
  await expect(env.reset({ seed: 1 })).rejects.toThrow(cause);
  await expect(env.step(0)).rejects.toThrow(/Call reset/);
});

test("a batched opponent is asked for all games at once, and named if it answers too few", async () => {
  const actBatch = vi.fn((games) => games.map(byPosition));
  const env = new SingleAgentVectorEnv({
    opponent: failing({ act: vi.fn(), actBatch }),
    variant: "standard",
    color: "black",
    numEnvs: 9,
  });
  await env.reset();
  expect(actBatch.mock.calls.map(([games]) => games.map((game) => game.fen()))).toEqual([Array(9).fill(START_FEN)]);
  actBatch.mockReturnValue([1]);
  await expect(env.step(env.sampleActions())).rejects.toThrow(/opponent "mine".*1 answers for 9 games/);
});

test("an opponent that resigns loses, and one that offers a draw moves next", async () => {
  const scripted = (words) => ({ act: (game) => words.shift() ?? byPosition(game) });
  const options = { variant: "standard", color: "white" };
  const env = new SingleAgentEnv({ ...options, opponent: scripted(["offer_draw", undefined, "resign"]) });
  await env.reset();
  expect((await env.step(env.stringToAction("a2a3"))).terminated).toBe(false);
  const { observation, ...end } = await env.step(env.legalActions()[0]);
  expect(end).toEqual({
    reward: 1,
    terminated: true,
    truncated: false,
    info: { color: "white", reason: "resignation" },
  });
  expect([observation.actionMask.includes(1), env.legalActions()]).toEqual([false, []]);
  await expect(env.step(0)).rejects.toThrow(/game is over/);

  const vector = new SingleAgentVectorEnv({ ...options, opponent: scripted(["resign"]), numEnvs: 2 });
  await vector.reset();
  await vector.step(vector.sampleActions());
  expect([[...vector.rewards], [...vector.terminations], vector.finalReason(0)]).toEqual([
    [1, 0],
    [1, 0],
    "resignation",
  ]);
});

test.each(KINDS)("%s refuses misuse, and closes its opponent", async (_, make) => {
  const close = vi.fn();
  const env = make({ opponent: { act: byPosition, close }, illegal: "throw" });
  expect(() => make({ opponent: "greedy" })).toThrow(/opponent: expected an agent, such as greedyAgent/);
  expect(() => make({ opponent: randomAgent(), chance: "roll" })).toThrow(/rolls happen inside step/);
  const resetting = env.reset({ seed: 1 });
  await expect(env.reset()).rejects.toThrow(/Await/);
  await resetting;
  const before = env.fen(0);
  await expect(env.step(env.numEnvs ? [4, 4, 4, 4] : 4)).rejects.toThrow(/illegal/);
  await env.close();
  expect([env.fen(0), close.mock.calls.length]).toEqual([before, 1]);
});
