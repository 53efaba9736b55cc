import type { Seed } from "../core/random.js";
import type { EndReason } from "../core/types.js";
import { packingErrors } from "../platform/thread-errors.js";
import { ChessEnv } from "../env/aec/chess-env.js";
import type { Observation } from "../env/game/observation.js";
import type { ResetOptions } from "../env/game/reset-options.js";
import type { GameOptions } from "../env/options.js";
import { gameSeed } from "../env/vector/config.js";

export interface RolloutJob {
  options: GameOptions;
  seed: Seed;
  /** The number of the first game, and where it and each one after it starts. */
  first: number;
  starts: ResetOptions[];
}

export interface RolloutTally {
  games: number;
  steps: number;
  whiteWins: number;
  blackWins: number;
  draws: number;
  reasons: Partial<Record<EndReason, number>>;
}

export interface RolloutPart extends RolloutTally {
  finalBoard: string;
  finalFen: string;
}

/** Plays random games through the AEC loop. A game depends on the seed and its number alone. */
function playRollouts({ options, seed, first, starts }: RolloutJob): RolloutPart {
  const env = new ChessEnv(options);
  const tally: RolloutTally = { games: starts.length, steps: 0, whiteWins: 0, blackWins: 0, draws: 0, reasons: {} };
  let observation: Observation | undefined;
  starts.forEach((start, index) => {
    env.reset({ ...start, seed: gameSeed(seed, first + index) });
    for (const agent of env.agentIter()) {
      const { reward, termination, truncation, info } = env.last(false);
      observation = env.observe(agent, observation);
      if (!termination && !truncation) {
        env.step(env.actionSpace(agent).sample(observation.actionMask));
        tally.steps++;
        continue;
      }
      if (agent === env.possibleAgents[0] && info.reason) {
        tally[reward > 0 ? "whiteWins" : reward < 0 ? "blackWins" : "draws"]++;
        tally.reasons[info.reason] = (tally.reasons[info.reason] ?? 0) + 1;
      }
      env.step(null);
    }
  });
  return { ...tally, finalBoard: env.render(), finalFen: env.fen() };
}

export default packingErrors(playRollouts);
