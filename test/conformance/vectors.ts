// One checker for each file of expected values. They serve the full files and the samples in test/fixtures.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import * as api from "dicechess-env";

/** One hexadecimal number for each channel, in which bit `row * 8 + column` is the cell. */
export function planesToHex({ data, shape }) {
  const planes = Array.from({ length: shape[2] }, () => 0n);
  data.forEach((cell, at) => {
    if (cell) planes[at % shape[2]] |= BigInt(cell) << BigInt(Math.floor(at / shape[2]));
  });
  return planes.map((plane) => plane.toString(16)).join(" ");
}

export function maskToActions(mask) {
  const actions = [];
  for (let at = mask.indexOf(1); at >= 0; at = mask.indexOf(1, at + 1)) actions.push(at);
  return actions;
}

function checkSteps(options, game) {
  const env = new api.ChessEnv({ ...options, chance: "explicit", illegal: "throw" });
  const vector = new api.VectorEnv({ ...options, chance: "explicit", numEnvs: 1, fens: [game.steps[0].fen] });
  const rules = api.Game.fromFen(game.steps[0].fen, options);
  env.reset({ fen: game.steps[0].fen });
  vector.reset();
  for (const step of game.steps) {
    const { observation, actionMask } = env.last().observation;
    const legal = step.legal ?? env.chanceOutcomes().map(({ action }) => action);
    assert.deepEqual([env.fen(), vector.fen(0), rules.fen()], [step.fen, step.fen, step.fen]);
    assert.deepEqual(env.legalActions(), legal, `legal actions in ${step.fen}`);
    assert.deepEqual(rules.legalActions(), legal, `Game's legal actions in ${step.fen}`);
    assert.deepEqual(maskToActions(actionMask), legal, `mask in ${step.fen}`);
    assert.deepEqual([vector.observations, vector.actionMasks], [observation.data, actionMask]);
    if (!step.legal) assert.equal(legal.length, 56);
    if (step.actor) assert.equal(env.agentSelection, step.actor);
    if (step.planes) assert.equal(planesToHex(observation), step.planes, `planes in ${step.fen}`);
    if (step.sha256)
      assert.equal(createHash("sha256").update(observation.data).digest("hex").slice(0, 16), step.sha256);
    assert.equal(env.actionToString(step.action), step.move);
    assert.equal(env.stringToAction(step.move), step.action);
    env.step(step.action);
    vector.step([step.action]);
    rules.apply(step.action);
  }
  if (!game.end) return;
  assert.equal(env.fen(), game.end);
  assert.equal(env.infos.player_0.reason, game.reason);
  assert.deepEqual([env.rewards.player_0, env.rewards.player_1], game.rewards);
  assert.deepEqual(
    [vector.finalFen(0), vector.finalReason(0), [...vector.rewards]],
    [game.end, game.reason, game.rewards],
  );
}

export function firstMoves(fen, options = {}) {
  const game = api.Game.fromFen(fen, options);
  const moves = game.legalActions().map((action) => game.actionToString(action));
  return moves.filter((move) => move !== "pass").sort();
}

export const VECTOR_CHECKS = {
  "dice-games.jsonl": (game) => checkSteps({ variant: "dice", enPassant: game.enPassant }, game),
  "standard-games.jsonl": (game) => checkSteps({ variant: "standard" }, game),
  "pettingzoo-v6.jsonl": (game) => checkSteps({ variant: "standard", layout: "pettingzoo" }, game),
  "king-capture.jsonl": ({ fen, rolls }) => assert.equal(api.kingCaptureChance(fen), rolls / 216, fen),
  "dice-turns.jsonl": ({ fen, enPassant, first, turns }) => {
    assert.deepEqual(firstMoves(fen, { enPassant }), [...first].sort(), `first moves in ${fen}`);
    assert.equal(api.legalTurns(fen, { enPassant }).length, turns, `whole turns in ${fen}`);
  },
};

export function parseJsonLines(text) {
  return text
    .split("\n")
    .filter((line) => line.trim())
    .map((line) => JSON.parse(line));
}
