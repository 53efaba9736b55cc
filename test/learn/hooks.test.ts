// Each hook must change what is learned.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { VectorEnv } from "dicechess-env";
import { match } from "dicechess-env/agents";
import { boardModel, fromToHead, Learner, netAgent, networkEvaluator, train } from "dicechess-env/learn";
import { describe, expect, test } from "vitest";
import { bytes, tempFolder, tempModule } from "../support/helpers.js";

const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);
const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
const weightsOf = (network) =>
  network
    .getWeights()
    .map((weight) => bytes(weight.dataSync().map((number) => number + 0)))
    .join();

const QUICK = { seed: 1, evalGames: 0, workers: 1, keep: 0, numEnvs: 64, rolloutLength: 8, batchSize: 128 };
const SEARCHING = {
  algorithm: "alphazero",
  simulations: 2,
  gamesPerJob: 4,
  maxTurns: 12,
  batchSize: 32,
  games: 16,
  epochs: 8,
};

async function trained(options) {
  const rows = [];
  const result = await train({ ...QUICK, out: tempFolder(), onMetrics: (row) => rows.push(row), ...options });
  return { ...result, rows };
}

function someGames(moves = 14) {
  const env = new VectorEnv({ numEnvs: 200, seed: "unseen" });
  env.reset();
  for (let move = 0; move < moves; move++) env.step(env.sampleActions());
  return Array.from({ length: 200 }, (_, game) => env.game(game));
}

function convolutional({ channels = 38, value = { units: 1, activation: "tanh" }, further = false } = {}) {
  const planes = input({ shape: [8, 8, channels] });
  const trunk = chain(planes, layers.conv2d({ filters: 8, kernelSize: 1, activation: "elu" }));
  const cells = chain(trunk, layers.globalAveragePooling2d({}));
  const outputs = [chain(trunk, fromToHead({ size: 4 })), chain(cells, layers.dense(value))];
  return model({
    inputs: planes,
    outputs: further ? [...outputs, chain(cells, layers.dense({ units: 2, name: "side" }))] : outputs,
  });
}
const tinyBoard = (more) => () => boardModel({ width: 8, hidden: 8, ...more });

async function recorded(agent, options) {
  const record = join(tempFolder(), "games.jsonl");
  await match(agent, agent, { seed: 1, record, ...options });
  return { algorithm: "imitate", data: [record] };
}

describe("model", () => {
  test.each([
    ["stock layers", convolutional],
    ["ours", tinyBoard()],
    ["a promise", () => Promise.resolve().then(convolutional)],
  ])("as a function, its first weights follow from the run's seed: %s", { tags: ["slow"] }, async (_, build) => {
    const runs = await Promise.all(
      [1, 1, 2].map((seed) => trained({ model: () => build(), seed, steps: 1, learningRate: 0 })),
    );
    const [first, again, other] = runs.map(({ model }) => weightsOf(model));
    expect([again === first, other === first]).toEqual([true, false]);
  });
});

describe("reward", () => {
  const isKnightMove = (action) => action % 73 >= 56 && action % 73 < 64;

  test("the policy learns what it pays for, and avoids what it charges for", { tags: ["slow"] }, async () => {
    const games = someGames().filter((game) => new Set(game.legalActions().map(isKnightMove)).size === 2);
    // A knight's move is paid for only if it comes first in the turn, or else the order would not matter.
    const isFirst = (game) => game.fen().split(" ")[6].length === 3;
    const shares = [];
    for (const gain of [0.3, -0.3]) {
      const reward = ({ before, action }) => (isFirst(before) && isKnightMove(action) ? gain : 0);
      const agent = netAgent((await trained({ model: tinyBoard(), steps: 10_000, gamma: 0.5, reward })).model);
      shares.push(mean(games.filter(isFirst).map((game) => +isKnightMove(agent.act(game)))));
    }
    expect(shares[0]).toBeGreaterThan(0.9);
    expect(shares[1]).toBeLessThan(0.1);
  });

  test.each([{ self: 1 }, { random: 1 }])(
    "what one side gains the other loses, against %o",
    { tags: ["slow"] },
    async (opponents) => {
      const reward = ({ before }) => (before.player() === 1 ? 0.3 : 0);
      const { model } = await trained({
        model: convolutional,
        steps: 16_000,
        learningRate: 0.02,
        gamma: 0.7,
        rewardScale: 0,
        reward,
        opponents,
      });
      const games = someGames();
      const values = networkEvaluator(model)(games).map(({ value }) => value);
      const [white, black] = [0, 1].map((player) => mean(values.filter((_, nth) => games[nth].player() === player)));
      expect(white).toBeLessThan(-0.15);
      expect(black).toBeGreaterThan(0.15);
    },
  );

  test("it sees each move with the games before and after, and may change them", { tags: ["slow"] }, async () => {
    let [moves, ends] = [0, 0];
    const reward = ({ before, action, after }) => {
      moves++;
      ends += +(after.result()?.reason === "king-capture");
      before.apply(action);
      if (before.fen() !== after.fen()) throw new Error("They differ");
      after.undo();
      return 0;
    };
    const options = { model: tinyBoard(), steps: 4096 };
    const [shaped, plain] = [await trained({ ...options, reward }), await trained(options)];
    expect([moves, ends, weightsOf(shaped.model) === weightsOf(plain.model)]).toEqual([4096, shaped.games, true]);
  });
});

describe("planes", () => {
  // A move that no network could tell from the position, and a plane that gives its target away.
  const secretMove = (game) => {
    const legal = game.legalActions();
    return legal[
      [...game.fen()].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 1_000_003, 0) % legal.length
    ];
  };
  const cellReached = (game, action) => {
    const [, , file, rank] = game.actionToString(action);
    return 8 * (game.player() === 0 ? rank - 1 : 8 - rank) + "abcdefgh".indexOf(file);
  };
  const planes = (game) =>
    new Float32Array(64).fill(1, cellReached(game, secretMove(game)), cellReached(game, secretMove(game)) + 1);
  const hits = (game, action) => +(cellReached(game, action) === cellReached(game, secretMove(game)));
  const accuracyOf = (agent) => mean(someGames().map((game) => hits(game, agent.act(game))));

  test.each([
    ["board", { network: "board", steps: 16_000 }],
    ["resnet", { network: "resnet", steps: 8000 }],
    ["a model of one's own", { model: () => convolutional({ channels: 39 }), learningRate: 0.02, steps: 16_000 }],
  ])("under PPO, %s learns what only they show", { tags: ["slow"] }, async (_, options) => {
    const reward = ({ before, action }) => 0.5 * hits(before, action);
    const { model } = await trained({ ...options, gamma: 0, planes, reward });
    expect(accuracyOf(netAgent(model))).toBeGreaterThan(0.9);
    expect(accuracyOf(netAgent(model, { planes: () => new Float32Array(64) }))).toBeLessThan(0.5);
  });

  test("under imitation they belong to the right positions", { tags: ["slow"] }, async () => {
    const data = await recorded({ act: secretMove }, { games: 60 });
    const options = { ...data, steps: 12_000, learningRate: 0.01, shuffleBuffer: 1000 };
    expect(
      (await trained({ ...options, model: tinyBoard({ extraPlanes: 1 }), planes })).heldOutAccuracy,
    ).toBeGreaterThan(0.7);
    expect((await trained({ ...options, model: tinyBoard() })).heldOutAccuracy).toBeLessThan(0.35);
  });

  test("under AlphaZero the actors' network reads them", { tags: ["slow"] }, async () => {
    const gamesWith = async (hook) => {
      const out = tempFolder();
      await trained({ ...SEARCHING, out, games: 4, model: tinyBoard({ extraPlanes: 1 }), planes: hook });
      return readFileSync(join(out, "games", readdirSync(join(out, "games"))[0]), "utf8");
    };
    expect(await gamesWith((game) => planes(game).map((cell) => 100 * cell))).not.toBe(
      await gamesWith(() => new Float32Array(64)),
    );
  });
});

describe("targets and loss", () => {
  const targets = (game) => [game.player(), 1 - game.player()];
  const loss = ({ extra, targets }) => tf.mul(10, tf.losses.meanSquaredError(targets, extra.side));

  test.each(["ppo", "alphazero", "imitate"])(
    "under %s a further output learns its targets",
    { tags: ["slow"] },
    async (algorithm) => {
      const options = {
        ppo: () => ({ steps: 12_000 }),
        alphazero: () => ({ ...SEARCHING, games: 32 }),
        imitate: async () => ({ ...(await recorded("random", { games: 20 })), steps: 12_000 }),
      };
      const { model, rows } = await trained({
        ...(await options[algorithm]()),
        model: () => convolutional({ further: true }),
        learningRate: 0.03,
        targets,
        loss,
      });
      const games = [...someGames(4), ...someGames(9)];
      const learner = await Learner.open(model, { learningRate: 0, targets });
      expect(learner.step(games, loss).loss).toBeLessThan(0.1);
      expect(rows.at(-1).ownLoss).toBeLessThan(rows[0].ownLoss / 4);
      expect(rows.at(-1).explainedVariance).toBeLessThan(1);
    },
  );

  test("the loss sees each step's whole batch, in which all lines up", { tags: ["slow"] }, async () => {
    const sizes = new Set();
    const { model } = await trained({
      model: tinyBoard(),
      steps: 8000,
      targets: (game) => [game.legalActions().length, game.legalActions()[0]],
      loss({ logProbabilities, targets, legal }) {
        const rows = targets.arraySync();
        const linesUp = rows.every(
          ([count, first], row) =>
            legal.starts[row + 1] - legal.starts[row] === count && legal.actions[legal.starts[row]] === first,
        );
        sizes.add(linesUp && rows.length);
        return tf.mul(-10, tf.mean(tf.gather(logProbabilities, legal.starts.slice(0, -1))));
      },
    });
    const agent = netAgent(model);
    expect([...sizes]).toEqual([128]);
    expect(mean(someGames().map((game) => +(agent.act(game) === game.legalActions()[0])))).toBeGreaterThan(0.6);
  });
});

test("learningRate as a function gets the share of the goal, and sets each step", { tags: ["slow"] }, async () => {
  const options = { model: tinyBoard(), steps: 2048 };
  const halted = await trained({ ...options, learningRate: (share) => (share < 0.2 ? 0.003 : 0) });
  expect(halted.rows.map(({ learningRate }) => learningRate)).toEqual([0.003, 0, 0, 0]);
  expect(weightsOf(halted.model) === weightsOf((await trained({ ...options, steps: 512 })).model)).toBe(true);
});

describe("opponents", () => {
  test("the learner learns what works against its opponent, from its own moves alone", { tags: ["slow"] }, async () => {
    const quitter = tempModule('export default { act: () => "resign" };');
    const { model, rows, games, step } = await trained({
      model: tinyBoard(),
      steps: 8192,
      opponents: { [quitter]: 1 },
    });
    const scores = rows.map((row) => Object.entries(row).find(([key]) => key.startsWith("trainVs"))[1]);
    expect([step, new Set(scores), games > step / 5]).toEqual([8192, new Set([1]), true]);
    expect(mean(networkEvaluator(model)(someGames(1)).map(({ value }) => value))).toBeGreaterThan(0.8);
  });

  test("games are shared out by weight, and actBatch is told which each position belongs to", async () => {
    const spy = tempModule(`function hasMoved(game) {
      const past = game.clone();
      return game.steps().reverse().some((step) => (past.undo(), /[1-8]/.test(step) && past.player() === game.player()));
    }
    export default {
      act: (game) => game.legalActions()[0],
      actBatch(games, contexts) {
        games.forEach((game, nth) => {
          const steps = game.steps().join();
          const before = globalThis.seenGames.get(contexts[nth].gameIndex);
          if (before && hasMoved(game) && !steps.startsWith(before)) throw new Error("Another game");
          globalThis.seenGames.set(contexts[nth].gameIndex, steps);
        });
        return games.map(this.act);
      },
    };`);
    globalThis.seenGames = new Map();
    await trained({ model: tinyBoard(), steps: 1024, opponents: { self: 5, [spy]: 2, random: 1, greedy: 0 } });
    expect(globalThis.seenGames.size).toBe(16);
  });

  test("past is the earlier selves, whom the learner comes to beat", { tags: ["slow"] }, async () => {
    const { rows } = await trained({
      model: tinyBoard(),
      steps: 40_000,
      keep: 2,
      opponents: { past: 3, greedy: 1 },
      learningRate: 0.01,
    });
    const late = (key) => mean(rows.slice(-25).flatMap((row) => row[key] ?? []));
    expect(late("trainVsPast")).toBeGreaterThan(0.6);
    expect(late("trainVsGreedy")).toBeLessThan(0.4);
  });
});

describe("a value of win, draw and loss", () => {
  const wdlOf = async (options, value) => {
    const { model } = await trained({
      ...options,
      model: () => convolutional({ value: { units: 3, ...value } }),
      learningRate: 0.05,
      steps: 8000,
    });
    const games = someGames(1);
    const { wdl, values } = (await Learner.open(model)).predict(games);
    const white = games.findIndex((game) => game.player() === 0);
    return [...Array.from(wdl.subarray(3 * white, 3 * white + 3), Math.exp), values[white]].map(
      (share) => Math.round(share) + 0,
    );
  };

  test.each([{}, { activation: "softmax" }])("it learns all three (%o)", { tags: ["slow"] }, async (value) => {
    const resignsAs = (player) => ({
      act: (game) => (game.player() === player && game.steps().length > 8 ? "resign" : game.legalActions()[0]),
    });
    expect(await wdlOf(await recorded(resignsAs(1), { games: 40 }), value)).toEqual([1, 0, 0, 1]);
    expect(await wdlOf(await recorded(resignsAs(0), { games: 40 }), value)).toEqual([0, 0, 1, -1]);
    // Under PPO, the clock soon draws every game.
    expect(await wdlOf({ fens: ["k7/8/8/8/8/8/8/7K w - - 97 80"] }, value)).toEqual([0, 1, 0, 0]);
  });
});
