// Both sides have the same settings: the release's defaults. ONLY=TEXT picks the rows whose names hold that text.
import { median, report } from "./measure.js";
import { buildRelease } from "./release-build.js";
import { medianRatio, takeTurns } from "./turns.js";

const MODELS = [
  [
    "resnet",
    { network: "resnet", batchSize: 128, rolloutLength: 8, valueWeight: 2, entropyWeight: 0.03, weightDecay: 0 },
    { must: 4, aim: 6 },
    4,
  ],
  ["two convolutions of 16 filters", { model: "tutorial" }, { must: 3, aim: 5 }],
  ["a tower of 56 filters", { model: "tower" }, { must: 3.5, aim: 5 }, 2],
  ["dense, 256 × 256 × 4,672", { model: "perceptron" }, { must: 2.5, aim: 5 }, 2],
  ["a transformer", { model: "transformer" }, { must: 2, aim: 3 }, 2],
  ["board", { network: "board" }, { must: 1, aim: 1.3 }, 9],
  ["board, standard chess", { network: "board", variant: "standard" }],
  ["small", { network: "small" }],
];

/** Where its memory happens to lie changes a process's speed by a tenth, so there are several sets of them. */
const SETS = 3;

const release = buildRelease("0.2.0");
for (const [name, options, target, turns = 7] of MODELS.filter(([one]) => one.includes(process.env.ONLY ?? ""))) {
  const [before, one, two, apart] = [[], [], [], []];
  for (let set = 0; set < SETS; set++) {
    const rates = await takeTurns(
      [{ ...options, build: release }, options, { ...options, workers: 2 }, [options, options]],
      turns,
    );
    [before, one, two, apart].forEach((list, side) => list.push(...rates[side]));
  }
  report(name, median(one), "moves/s");
  report("  against release 0.2.0", medianRatio(one, before), "×", target);
  report("  two threads against one", medianRatio(two, one), "×", target && { must: 1.5, aim: 1.8 });
  // On a shared machine each core slows down now and then, and threads in step go at the pace of the slower.
  report("    in each side's fastest turn", Math.max(...two) / Math.max(...one), "×");
  report("  two separate runs against one", medianRatio(apart, one), "×");
}
