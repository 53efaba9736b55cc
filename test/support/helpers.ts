import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ChessEnv } from "dicechess-env";
import seedrandom from "seedrandom";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli.js");
export const OPEN_PAWNS = "r3k2r/pp2p1pp/8/1PP2PP1/1pp2pp1/8/P2PP2P/R3K2R w KQkq - 0 1";

export const fixturePath = (name) => join(ROOT, "test/fixtures", name);
export const fixture = (name) => readFileSync(fixturePath(name), "utf8");

export function picker(seed) {
  const random = seedrandom.alea(String(seed));
  return (items) => items[Math.floor(random() * items.length)];
}

export function started(options = {}, reset = {}) {
  const env = new ChessEnv(options);
  env.reset({ seed: 1, ...reset });
  return env;
}

/** Plays steps written as text on a ChessEnv or a Game. */
export function play(target, steps) {
  for (const step of steps.split(" ")) (target.step ?? target.apply).call(target, target.stringToAction(step));
  return target;
}

export function legalMoves(target) {
  return target
    .legalActions()
    .map((action) => target.actionToString(action))
    .sort();
}

export function stepAtRandom(env) {
  const { observation, termination, truncation } = env.last();
  const action = termination || truncation ? null : env.actionSpace(env.agentSelection).sample(observation.actionMask);
  env.step(action);
  return action;
}

export function playOut(env) {
  const actions = [];
  while (env.agents.length > 0) actions.push(stepAtRandom(env));
  return actions;
}

export const bytes = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString("base64");

/** All that an environment shows, in a form that compares quickly. */
export function view(env) {
  const observations = env.possibleAgents.map((agent) => {
    const { observation, actionMask, dice } = env.observe(agent);
    return [observation.data, actionMask, dice].map(bytes);
  });
  const { agents, agentSelection, rewards, terminations, truncations, infos } = env;
  return JSON.stringify([
    env.fen(),
    env.render(),
    agents,
    agentSelection,
    rewards,
    terminations,
    truncations,
    infos,
    observations,
  ]);
}

/** The squares of a channel's set cells, named as if the observer were White. */
export function cells({ observation }, channel) {
  const names = [];
  for (let cell = 0; cell < 64; cell++) {
    if (observation.get(cell >> 3, cell & 7, channel)) names.push("abcdefgh"[cell & 7] + ((cell >> 3) + 1));
  }
  return names.length === 64 ? "all" : names.join(" ");
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "dicechess-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(content, name = "input") {
  const path = join(tempFolder(), name);
  writeFileSync(path, content);
  return path;
}

export function runNode(args, options = {}) {
  return spawnSync(process.execPath, args, {
    cwd: ROOT,
    encoding: "utf8",
    // This only ends a command that hangs. On a busy machine, those of the slow tests take several times as long as usual.
    timeout: 300_000,
    maxBuffer: 1e8,
    ...options,
  });
}

export const cli = (args, options = {}) => runNode([CLI, ...args], options);

export function cliJson(args, options = {}) {
  const { status, stdout, stderr } = cli([...args, "--json"], options);
  if (status !== 0) throw new Error(`Exit status ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** A module in a project of its own, which has this package and TensorFlow.js installed. */
export function tempModule(code, name = "module.mjs") {
  const folder = tempFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/dicechess-env"));
  for (const other of ["@tensorflow", "tsx"])
    symlinkSync(join(ROOT, "node_modules", other), join(folder, "node_modules", other));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, name), code);
  return join(folder, name);
}
