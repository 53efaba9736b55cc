import { alternate, report } from "./measure.js";
import { chessopsGames, vectorSteps } from "./workloads.js";

const rates = await alternate({
  "chessops, the yardstick": chessopsGames(),
  standard: vectorSteps({ variant: "standard" }),
  dice: vectorSteps({ variant: "dice" }),
});
for (const [name, steps] of Object.entries(rates)) report(name, steps, "steps/s");
report("standard against the yardstick", rates.standard / rates["chessops, the yardstick"], "×", { must: 5, aim: 10 });
report("dice against the yardstick", rates.dice / rates["chessops, the yardstick"], "×", { must: 3, aim: 8 });
