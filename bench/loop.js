import { execFileSync } from "node:child_process";
import { aecGames, chessJsGames } from "./workloads.js";
import { alternate, liveBytes, median, report } from "./measure.js";

const timeImport =
  'const start = performance.now(); await import("dicechess-env"); console.log(performance.now() - start)';
const loads = Array.from({ length: 7 }, () =>
  Number(execFileSync(process.execPath, ["--input-type=module", "-e", timeImport])),
);
report("importing the package", median(loads), "ms", { under: 150 });

const rates = await alternate({
  "chess.js": chessJsGames(),
  standard: aecGames({ variant: "standard" }),
  dice: aecGames({ variant: "dice" }),
  "dice, moves only": aecGames({ variant: "dice" }, true),
});
for (const [name, steps] of Object.entries(rates)) report(name, steps, "steps/s");
report("standard against chess.js", rates.standard / rates["chess.js"], "×", { must: 50 });
report("dice against chess.js", rates.dice / rates["chess.js"], "×", { must: 50 });

const playGame = aecGames({ variant: "dice" });
const sizes = [];
for (let steps = 0; sizes.length < 10;) {
  steps += playGame();
  if (steps >= (sizes.length + 1) * 1e6) sizes.push(liveBytes());
}
report("memory growth from one to ten million steps", (sizes[9] - sizes[0]) / 1000, "kB", { under: 1000 });
