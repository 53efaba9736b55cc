import { PACKED_SIZE } from "../../../encoders/packed.js";
import { Positions } from "../../network/positions.js";
import type { JobNetwork } from "../../self-play/actor.js";
import type { Iteration, Run, Trainer } from "../algorithm.js";
import { type CheckedGame, countTargets } from "../job-supply.js";
import { batchNeed } from "../memory.js";
import { startReplayLoop } from "../replay.js";
import { SUPERVISED_STEP } from "../supervised.js";
import { playDiceJob, replayOfDice } from "./dice.js";
import type { Example, TdJob, TdReplay } from "./examples.js";
import type { TdConfig } from "./options.js";
import { playStandardJob, replayOfStandard } from "./standard.js";

// TD(λ): a network with a value alone learns each position's worth from the estimates that followed it, and from the result.

function startLoop<G extends CheckedGame & { record: { td: { seed: string } } }>(
  run: Run<TdConfig>,
  replay: TdReplay<G>,
): Promise<AsyncGenerator<Iteration>> {
  const { jobsInFlight, parts, network } = run.config;
  // Each part of a step has its own positions, which the next step overwrites.
  const batches = Array.from({ length: parts }, () => new Positions(run.learner.network.observation));
  let made = 0;
  return startReplayLoop<G, Example>(run, {
    ...replay,
    // A job's games are far smaller than the weights, and with many in flight a little more delay changes nothing.
    jobsForWeights: Math.ceil(jobsInFlight / 4),
    seedOf: ({ record }) => record.td.seed,
    targetsOf(examples) {
      const positions = batches[made++ % parts];
      const values = new Float64Array(examples.length);
      positions.clear();
      examples.forEach(({ job, row }, nth) => {
        job.addRow(positions, row);
        values[nth] = job.values[row];
      });
      const draws = new Uint8Array(values.length);
      return {
        positions: positions.view(),
        policies: new Float32Array(0),
        values,
        draws,
        isLogistic: network === "nnue",
      };
    },
    report(metrics, games) {
      for (const ofPolicy of ["policyLoss", "entropy"]) metrics.take(ofPolicy);
      metrics.add("afterstates", countTargets(games));
    },
  });
}

export const trainer: Trainer<TdConfig> = {
  trainsLayers: true,
  threadTasks: [SUPERVISED_STEP],
  playJob: (job: TdJob, actor: JobNetwork) =>
    (job.rules.variant === "dice" ? playDiceJob : playStandardJob)(job, actor),
  memoryNeeds: (config, positionBytes) => [
    batchNeed(config, positionBytes),
    {
      settings: `replaySize ${config.replaySize}`,
      of: "chunks",
      bytes:
        config.replaySize * (config.variant === "standard" && positionBytes === 64 * 20 ? PACKED_SIZE : positionBytes),
    },
  ],
  open: () => ({
    start: (run) =>
      run.config.variant === "dice" ? startLoop(run, replayOfDice(run)) : startLoop(run, replayOfStandard(run)),
  }),
};
