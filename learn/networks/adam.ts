export const BETA_1 = 0.9;
export const BETA_2 = 0.999;
export const EPSILON = 1e-6;

export interface StepSettings {
  learningRate: number;
  maxGradientNorm: number;
  weightDecay: number;
}

export interface AdamFactors {
  /** Multiplies the gradients, to clip them. */
  scale: number;
  /** The learning rate, corrected for moments that began at zero. */
  rate: number;
  /** Multiplies the weights, apart from the gradients, as in AdamW. */
  keep: number;
}

/** For the `nth` update, counted from 1, of gradients with this norm. */
export function adamFactors(nth: number, norm: number, settings: StepSettings): AdamFactors {
  if (!Number.isFinite(norm))
    throw new Error("The gradients are not finite: training has diverged. Lower the learning rate.");
  const { learningRate, maxGradientNorm, weightDecay } = settings;
  return {
    scale: Math.min(1, maxGradientNorm / norm),
    rate: (learningRate * Math.sqrt(1 - BETA_2 ** nth)) / (1 - BETA_1 ** nth),
    keep: Math.max(0, 1 - learningRate * weightDecay),
  };
}

/** One pass over plain arrays, in place. The stock optimiser spends 14 kernels on each variable. */
export function applyAdam(
  weights: Float32Array,
  gradients: Float32Array,
  [firsts, seconds]: Float32Array[],
  { scale, rate, keep }: AdamFactors,
): void {
  for (let at = 0; at < weights.length; at++) {
    const slope = scale * gradients[at];
    firsts[at] = BETA_1 * firsts[at] + (1 - BETA_1) * slope;
    seconds[at] = BETA_2 * seconds[at] + (1 - BETA_2) * slope * slope;
    weights[at] = keep * weights[at] - (rate * firsts[at]) / (Math.sqrt(seconds[at]) + EPSILON);
  }
}
