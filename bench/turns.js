// Training runs in processes of their own that take turns, so that the machine's drift hits all alike.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { median } from "./measure.js";
import { load, PROJECT } from "./package.js";

const TURN_SECONDS = 0.7;
/** The first turn does not count. V8 compiles on other threads meanwhile, which two busy ones leave no core for. */
const WARM_SECONDS = 6;

function startRun({ build = PROJECT, ...options }, folder) {
  const args = [fileURLToPath(import.meta.url), JSON.stringify({ ...options, out: mkdtempSync(join(folder, "run-")) })];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, BENCH_BUILD: build },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const takeTurn = async () => {
    child.stdin.write("\n");
    const { value, done } = await lines.next();
    if (done) throw new Error("A run has ended early");
    return Number(value);
  };
  return { child, takeTurn };
}

/**
 * A side is `train`'s options, with a `build` and a `model` of models.js, as in "tower,64"; or a list of those, which run
 * at once. Gives each side's moves a second in each turn.
 */
export async function takeTurns(sides, turns = 9) {
  const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
  const runs = sides.map((side) => [side].flat().map((options) => startRun(options, folder)));
  const rates = sides.map(() => []);
  for (let turn = 0; turn <= turns; turn++) {
    for (const [side, together] of runs.entries()) {
      const each = await Promise.all(together.map(({ takeTurn }) => takeTurn()));
      if (turn > 0) rates[side].push(each.reduce((sum, rate) => sum + rate));
    }
  }
  // A child that waits for its turn is blocked in a read, and so can't run the handler of a gentler signal.
  await Promise.all(runs.flat().map(({ child }) => child.kill("SIGKILL") && once(child, "exit")));
  rmSync(folder, { recursive: true, maxRetries: 3 });
  return rates;
}

export function medianRatio(rates, others) {
  return median(rates.map((rate, turn) => rate / others[turn]));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { model, modelsFile = "./models.js", ...options } = JSON.parse(process.argv[2]);
  const waitForTurn = () => readSync(0, Buffer.alloc(1)) || process.exit();
  waitForTurn();
  const learn = await load("learn");
  await learn.useBackend(options.backend ?? "wasm");
  const [name, ...sizes] = model?.split(",") ?? [];
  let [began, first] = [performance.now(), 0];
  await learn.train({
    ...{ seed: 1, evalGames: 0, minutes: 1000, backend: "wasm", workers: 1, ...options },
    model: name && (await import(modelsFile))[name](learn, ...sizes.map(Number)),
    onMetrics({ step }) {
      const seconds = (performance.now() - began) / 1000;
      if (seconds < (first === 0 ? WARM_SECONDS : TURN_SECONDS)) return;
      writeSync(1, `${(step - first) / seconds}\n`);
      waitForTurn();
      [began, first] = [performance.now(), step];
    },
  });
}
