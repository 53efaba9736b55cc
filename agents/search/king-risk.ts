import { THROW_COUNT } from "../../core/dice.js";
import { countWinningThrows } from "../../core/king-capture.js";
import type { LoggedGame } from "../../env/game/logged-game.js";
import { softmax } from "./gumbel-root.js";

/** A move loses this many logits for each unit of chance that it leaves the king to be taken. */
const RISK_WEIGHT = 40;
/** A move this many logits behind the best could not catch up even with no risk, so its risk is not worked out. */
const HOPELESS_MARGIN = 2;

/**
 * Before the last move of a dice turn, the rules give each move's exact risk to the king, which an evaluator can only
 * guess. This steers the priors away from it, and credits the value with the risk avoided.
 */
export function weighKingRisk(
  play: LoggedGame,
  actions: readonly number[],
  priors: readonly number[],
  value: number,
): { priors: number[]; value: number } {
  const logits = priors.map(() => -Infinity);
  const risks = priors.map(() => 0);
  let best = 0;
  for (const index of [...priors.keys()].sort((a, b) => priors[b] - priors[a])) {
    const logit = Math.log(priors[index] + 1e-30);
    if (logit < logits[best] - HOPELESS_MARGIN) {
      risks[index] = risks[best];
    } else {
      play.advance(actions[index]);
      risks[index] = play.state.awaitsRoll() ? countWinningThrows(play.state.position) / THROW_COUNT : 0;
      play.undo();
    }
    logits[index] = logit - RISK_WEIGHT * risks[index];
    if (logits[index] > logits[best]) best = index;
  }
  const steered = softmax(logits);
  const [before, after] = [priors, steered].map((policy) =>
    policy.reduce((sum, share, index) => sum + share * risks[index], 0),
  );
  return { priors: steered, value: Math.min(1, ((1 + value) * (1 - after)) / Math.max(0.05, 1 - before) - 1) };
}
