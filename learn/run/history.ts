// The earlier networks that a run keeps. Which those are depends on steps and the goal alone, as PPO plays against them.
import type { Run } from "../algorithms/algorithm.js";
import { filesOf, MODEL_FORMAT } from "../network/storage/manifest.js";
import { listSteps, removeStep, writeStep } from "../network/storage/step-folders.js";
import { shareOfGoal } from "./run-folder.js";

/** By default a run keeps this many networks, or as many as fit in `USUAL_BYTES`, but two at least. */
const USUAL_COUNT = 10;
const USUAL_BYTES = 250e6;

/** A run whose goal is far off may be stopped long before, so it does not wait longer than this for a share of that. */
const LONGEST_WAIT = 100_000;

/** The index of the step whose neighbours are closest. The first and the newest go last. */
function mostCrowded(steps: number[]): number {
  const gaps = steps.map((_, nth) => (nth > 0 && nth < steps.length - 1 ? steps[nth + 1] - steps[nth - 1] : Infinity));
  return gaps.indexOf(Math.min(...gaps));
}

export class History {
  /** Oldest first. */
  steps: number[] = [];
  private share = 0;

  /** Finds the kept networks. Any past the run's checkpoint were lost with it, and are dropped. */
  async begin(run: Run): Promise<void> {
    const { out, progress } = run;
    for (const step of await listSteps(out, "history")) {
      if (step > progress.step) await removeStep(out, "history", step);
      else this.steps.push(step);
    }
    this.share = (shareOfGoal(run.goal, progress) * (this.steps.at(-1) ?? 0)) / (progress.step || 1);
    await this.update(run);
  }

  /** Keeps the present network, if it is time. The one at the goal is the last checkpoint. */
  async update(run: Run): Promise<void> {
    const { out, config, learner, progress } = run;
    const { steps } = this;
    const fitting = Math.floor(USUAL_BYTES / (4 * learner.model.countParams()));
    const { keep = Math.max(2, Math.min(USUAL_COUNT, fitting)) } = config;
    const share = shareOfGoal(run.goal, progress);
    const since = progress.step - (steps.at(-1) ?? -Infinity);
    const isDue = since >= LONGEST_WAIT || Math.floor(keep * share) > Math.floor(keep * this.share);
    if (keep > 0 && share < 1 && isDue && since > 0 && since >= progress.step / (keep + 1)) {
      learner.network.weights.publish();
      const facts = { format: MODEL_FORMAT, variant: config.variant, ...progress };
      await writeStep(out, "history", progress.step, await filesOf(learner.network, facts));
      steps.push(progress.step);
      this.share = share;
    }
    while (keep > 0 && steps.length > keep) await removeStep(out, "history", steps.splice(mostCrowded(steps), 1)[0]);
  }
}
