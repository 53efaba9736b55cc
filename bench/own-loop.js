// Each side is a fresh process on one thread, and counts from its first move to its last.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { median, report } from "./measure.js";
import { PROJECT } from "./package.js";
import { medianRatio } from "./turns.js";

const STEPS = "160000";
const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const run = (args, env) =>
  execFileSync(process.execPath, args, { cwd: PROJECT, env: { ...process.env, ...env }, stdio: "pipe" }).toString();

function rateOfTrain(...more) {
  const flags = [
    "--out",
    mkdtempSync(join(folder, "run-")),
    "--steps",
    STEPS,
    "--workers",
    "1",
    "--set",
    "evalGames=0",
  ];
  const { step, seconds } = JSON.parse(run(["dist/cli.js", "train", ...flags, "--seed", "1", "--json", ...more]));
  return step / seconds;
}

function withHook(name, code) {
  writeFileSync(join(folder, `${name}.mjs`), `export default { ${code} };`);
  return () => rateOfTrain("--experiment", join(folder, `${name}.mjs`));
}

const SIDES = {
  train: rateOfTrain,
  "examples/ppo.ts": () =>
    Number(/at (\d+) a second/.exec(run(["--import", "tsx", "examples/ppo.ts"], { STEPS, GAMES: "2" }))[1]),
  "a reward that does nothing": withHook("reward", "reward: () => 0"),
  "one empty plane": withHook("planes", "planes: () => new Float32Array(64)"),
  "a loss that does next to nothing": withHook("loss", "loss: ({ values }) => values.mean().mul(0)"),
  "a third of the games against past": () => rateOfTrain("--set", "opponents.self=2", "opponents.past=1"),
};
const rates = Object.keys(SIDES).map(() => []);
for (let round = 0; round < 3; round++) Object.values(SIDES).forEach((measure, side) => rates[side].push(measure()));
rmSync(folder, { recursive: true });
report("train, with board", median(rates[0]), "moves/s");
for (const [side, name] of [...Object.keys(SIDES).entries()].slice(1))
  report(`  ${name}`, medianRatio(rates[side], rates[0]), "×", side === 1 ? { must: 0.7 } : undefined);
