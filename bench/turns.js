// Training runs in processes of their own that take turns, so that the machine's drift hits all alike.
import { spawn } from "node:child_process";
import { mkdtempSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { median } from "./measure.js";
import { load, PROJECT } from "./package.js";

const TURN_SECONDS = 0.7;
const WARM_TURNS = 2;

/** Each side is `train`'s options, with a `build` and a `model` of models.js, as in "tower,64". Gives its moves a second in each turn. */
export async function takeTurns(sides, turns = 9) {
  const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
  const children = sides.map(({ build = PROJECT, ...options }, nth) => {
    const args = [fileURLToPath(import.meta.url), JSON.stringify({ ...options, out: join(folder, String(nth)) })];
    const child = spawn(process.execPath, args, {
      env: { ...process.env, BENCH_BUILD: build },
      stdio: ["pipe", "pipe", "inherit"],
    });
    return { child, lines: createInterface(child.stdout)[Symbol.asyncIterator](), rates: [] };
  });
  for (let turn = 0; turn < WARM_TURNS + turns; turn++) {
    for (const { child, lines, rates } of children) {
      child.stdin.write("\n");
      const { value, done } = await lines.next();
      if (done) throw new Error("A run has ended early");
      if (turn >= WARM_TURNS) rates.push(Number(value));
    }
  }
  for (const { child } of children) child.kill();
  rmSync(folder, { recursive: true, maxRetries: 3 });
  return children.map(({ rates }) => rates);
}

export function medianRatio(rates, others) {
  return median(rates.map((rate, turn) => rate / others[turn]));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { model, ...options } = JSON.parse(process.argv[2]);
  const waitForTurn = () => readSync(0, Buffer.alloc(1)) || process.exit();
  waitForTurn();
  const learn = await load("learn");
  await learn.useBackend(options.backend ?? "wasm");
  const [name, ...sizes] = model?.split(",") ?? [];
  let [began, first] = [performance.now(), 0];
  await learn.train({
    ...{ seed: 1, evalGames: 0, minutes: 1000, backend: "wasm", workers: 1, ...options },
    model: name && (await import("./models.js"))[name](learn, ...sizes.map(Number)),
    onMetrics({ step }) {
      const seconds = (performance.now() - began) / 1000;
      if (seconds < TURN_SECONDS) return;
      writeSync(1, `${(step - first) / seconds}\n`);
      waitForTurn();
      [began, first] = [performance.now(), step];
    },
  });
}
