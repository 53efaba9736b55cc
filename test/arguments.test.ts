// Every public function must answer a wrong argument with an InputError, and must refuse a misspelt option.
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import * as main from "dicechess-env";
import * as agents from "dicechess-env/agents";
import * as data from "dicechess-env/data";
import * as learn from "dicechess-env/learn";
import * as text from "dicechess-env/text";
import * as threads from "dicechess-env/threads";
import { expect, test } from "vitest";
import { parseJsonLines } from "./conformance/vectors.js";
import { fixture, fixturePath, play, started, tempFolder } from "./support/helpers.js";

await learn.useBackend("wasm");

const JUNK = [undefined, null, 0.5, -1, NaN, "", "\0", true, {}, [], [null], [{}], () => 1, Symbol("junk"), 1n];
const EXPORTS = { ...main, ...agents, ...data, ...learn, ...text, ...threads };
const ROLLED = `${main.START_FEN} PPN`;
const game = () => main.Game.fromFen(ROLLED);
const record = parseJsonLines(fixture("games-v1.jsonl"))[2];
const model = learn.smallModel({ width: 2 });
const [logits, legal] = [tf.zeros([1, 4672]), { actions: [5, 9], starts: [0, 2] }];
const quick = { games: 1, maxSteps: 4 };

/** Marks an object of options. */
const options = (given = {}) => Object.defineProperty({ ...given }, "areOptions", { value: true });
const reset = async (env) => (await env.reset({ seed: 1 }), env);
const vector = () => reset(new main.VectorEnv({ numEnvs: 1 }));
const stored = (await vector()).snapshot();

/** Good arguments for each export. */
const FUNCTIONS = {
  ChessEnv: () => [options()],
  "ChessEnv.restore": () => [started().snapshot()],
  Game: null,
  "Game.fromFen": () => [ROLLED, options()],
  "Game.fromAgentState": () => [game().agentState(), options()],
  ObservationSpace: () => [20],
  ReplayBuffer: () => [options({ capacity: 1 })],
  SingleAgentEnv: () => [options({ opponent: agents.randomAgent() })],
  SingleAgentVectorEnv: () => [options({ opponent: agents.randomAgent(), numEnvs: 1 })],
  ThreadedVectorEnv: () => [options({ numEnvs: 1 })],
  "ThreadedVectorEnv.restore": () => [stored, options()],
  VectorEnv: () => [options({ numEnvs: 1 })],
  "VectorEnv.restore": () => [stored],
  Wrapper: () => [started()],
  actionToReply: () => [2417, game()],
  apiTest: () => [started(), options(quick)],
  kingCaptureChance: () => [ROLLED],
  legalTurns: () => [`${main.START_FEN} P`, options()],
  perft: () => [main.START_FEN, 1],
  policyToMoves: () => [new Float32Array(4672), game(), options()],
  replyToAction: () => [{ from: "e2", to: "e4" }, game()],
  seedTest: () => [() => new main.ChessEnv({ variant: "standard" }), options(quick)],
  makeTextEnv: () => ["Chess-v0", options()],
  textPrompt: () => [game(), options()],
  readReply: () => [game(), "[e2e4]", options()],
  SingleAgentTextEnv: () => [options({ opponent: agents.randomAgent() })],
  RecordWriter: () => [join(tempFolder(), "games.jsonl")],
  expectimaxAgent: () => [options()],
  greedyAgent: () => [options()],
  loadAgent: () => ["random", "dice"],
  match: () => ["random", "random", options({ games: 2 })],
  mctsAgent: () => [options()],
  policyAgent: () => [() => 0, options()],
  randomAgent: () => [options()],
  rate: () => [["random"], options({ games: 2 })],
  readRecords: () => [fixturePath("games-v1.jsonl")],
  recordToPgn: () => [record],
  replayRecord: () => [record],
  roundRobin: () => [["random", "random"], options({ games: 2 })],
  searchGames: () => [[game()], options({ simulations: 1 })],
  analyseGame: () => [game(), options()],
  actionValues: () => [game(), options()],
  nnueModel: () => [options({ width: 16 })],
  pairsModel: () => [options({ width: 4 })],
  estimateAdvantages: () => [[], 1, 1],
  Learner: null,
  "Learner.open": () => [model, options()],
  modelInputs: () => [learn.boardModel({ width: 4 }), [game()]],
  legalActionsOf: () => [game().observe()],
  legalLogSoftmax: () => [logits, legal],
  loadModel: () => [fixturePath("run-v1")],
  maskedSoftmax: () => [logits, legal],
  netAgent: () => [model, options()],
  networkEvaluator: () => [model],
  policyLoss: () => [logits, legal, options({ actions: [5] })],
  readSelfPlay: () => [fixturePath("self-play-v1.jsonl"), options()],
  resnetModel: () => [options({ blocks: 0, filters: 1 })],
  samplePolicy: () => [logits, legal, () => 0.5],
  boardModel: () => [options({ width: 4 })],
  fromToHead: () => [options()],
  saveModel: () => [model, tempFolder(), options()],
  readBatches: () => [[fixturePath("self-play-v1.jsonl")], options({ shuffleBuffer: 1 })],
  readGames: () => [fixturePath("games-v1.jsonl")],
  readTasks: () => [fixturePath("labels-v1.jsonl"), options()],
  readPositions: () => [fixturePath("games-v1.jsonl"), options()],
  smallModel: () => [options()],
  toTensor: () => [game().observe()],
  train: () => [options({ out: tempFolder(), steps: 1, numEnvs: 1, rolloutLength: 1, evalGames: 0 })],
  useBackend: () => ["wasm"],
  setAssetUrls: () => [options({ models: "models" })],
  // Good arguments would need a Redis.
  startWorker: null,
};

const TEXT = { actionToString: [2417], actionToSan: [65], stringToAction: ["e2e4"] };
const CYCLE = {
  ...TEXT,
  ...Object.fromEntries(["actionSpace", "observationSpace"].map((name) => [name, ["player_0"]])),
  reset: [options()],
  agentIter: [1],
  observe: ["player_0", game().observe()],
  step: [65],
};
const INDEXED = Object.fromEntries(
  ["fen", "finalFen", "finalReason", "game", "finalGame", "actionsOf", "halfMoveClock"].map((name) => [name, [0]]),
);
const AGENT = { act: [game()], reset: [1] };
const filled = () => {
  const buffer = new main.ReplayBuffer({ capacity: 99 });
  return (buffer.add(play(game(), "e2e4 e4e5")), buffer);
};

/** How to make each kind of object, and good arguments for its methods. */
const OBJECTS = {
  ChessEnv: [started, CYCLE],
  Wrapper: [() => new main.Wrapper(started()), CYCLE],
  Game: [game, { ...TEXT, apply: [2417], observe: [options(), game().observe()] }],
  ActionSpace: [() => started().actionSpace("player_0"), { seed: [1], sample: [game().observe().actionMask] }],
  VectorEnv: [vector, { ...INDEXED, reset: [options()], step: [[0]], resetGame: [0, options()] }],
  SingleAgentEnv: [
    () => reset(new main.SingleAgentEnv({ opponent: agents.randomAgent() })),
    { ...TEXT, reset: [options()], step: [0] },
  ],
  SingleAgentVectorEnv: [
    () => reset(new main.SingleAgentVectorEnv({ opponent: agents.randomAgent(), numEnvs: 1 })),
    { ...INDEXED, reset: [options()], step: [[0]] },
  ],
  ReplayBuffer: [filled, { add: [game(), options()], sample: [1, options()], observe: [[0], options()] }],
  TextEnv: [
    () => reset(text.makeTextEnv("Chess-v0")),
    { reset: [options()], step: ["e2e4"], getObservation: [0], transcript: [0] },
  ],
  SingleAgentTextEnv: [
    () => reset(new text.SingleAgentTextEnv({ opponent: agents.randomAgent() })),
    { reset: [options()], step: ["e2e4"] },
  ],
  RecordWriter: [() => new agents.RecordWriter(join(tempFolder(), "games.jsonl")), { write: [record] }],
  Learner: [
    () => learn.Learner.open(learn.smallModel({ width: 2 })),
    { predict: [[game()]], step: [[game()], ({ values }) => tf.mean(values)] },
  ],
  randomAgent: [agents.randomAgent, AGENT],
  netAgent: [() => learn.netAgent(model), { ...AGENT, actBatch: [[game()]] }],
  policyAgent: [() => agents.policyAgent(() => 2417), { act: [game()] }],
  networkEvaluator: [() => ({ evaluate: learn.networkEvaluator(model) }), { evaluate: [[game()]] }],
};

/** The error, or `null`. */
async function attempt(call, args) {
  try {
    const result = await call(...args);
    if (result?.[Symbol.asyncIterator]) await result.next();
    if (result instanceof threads.ThreadedVectorEnv || result instanceof agents.RecordWriter) await result.close();
    return null;
  } catch (error) {
    return error;
  }
}

async function expectChecked(call, good) {
  expect(await attempt(call, good())).toBeNull();
  for (const [index, argument] of good().entries()) {
    const errors = [];
    for (const junk of JUNK) errors.push(await attempt(call, good().with(index, junk)));
    expect(
      errors.filter((error) => error && error.name !== "InputError").map((error) => error.stack),
      `argument ${index}`,
    ).toEqual([]);
    expect(errors.filter(Boolean).length, `argument ${index}`).toBeGreaterThan(JUNK.length / 2);
    if (argument.areOptions)
      expect((await attempt(call, good().with(index, { ...good()[index], misspelt: 1 })))?.message).toMatch(
        /unknown key "misspelt"/,
      );
  }
}

test("every exported function is in the table", () => {
  const functions = Object.keys(EXPORTS).filter(
    (name) => typeof EXPORTS[name] === "function" && !name.endsWith("Error"),
  );
  expect(functions.filter((name) => !(name in FUNCTIONS))).toEqual([]);
});

test.each(Object.entries(FUNCTIONS))("%s checks its arguments", { tags: ["slow"] }, async (name, good) => {
  const [owner, method] = name.split(".");
  const call = (...args) =>
    method
      ? EXPORTS[owner][method](...args)
      : /^[A-Z]/.test(name)
        ? new EXPORTS[name](...args)
        : EXPORTS[name](...args);
  if (good) await expectChecked(call, good);
  else for (const junk of JUNK) expect(await attempt(call, [junk])).toBeInstanceOf(main.InputError);
});

test.each(Object.entries(OBJECTS))("the methods of %s check their arguments", async (_, [make, methods]) => {
  for (const [name, good] of Object.entries(methods))
    await expectChecked(
      async (...args) => (await make())[name](...args),
      () => good,
    );
});
