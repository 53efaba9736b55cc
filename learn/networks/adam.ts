import * as tf from "@tensorflow/tfjs-core";

const BETA_1 = 0.9;
const BETA_2 = 0.999;
const EPSILON = 1e-6;

/** Adam with clipping, in one pass over plain arrays. The stock optimiser spends 14 kernels on each variable. */
export class Adam {
  /** The first moments of all variables, then the second. */
  readonly moments: Float32Array;
  updates = 0;

  constructor(private readonly variables: tf.Variable[]) {
    this.moments = new Float32Array(2 * variables.reduce((sum, { size }) => sum + size, 0));
  }

  /** Returns the gradients' norm before clipping. */
  step(gradients: Float32Array[], learningRate: number, maxNorm: number): number {
    let squares = 0;
    for (const gradient of gradients)
      for (let at = 0; at < gradient.length; at++) squares += gradient[at] * gradient[at];
    const norm = Math.sqrt(squares);
    if (!Number.isFinite(norm))
      throw new Error("The gradients are not finite: training has diverged. Lower the learning rate.");
    const scale = Math.min(1, maxNorm / norm);
    this.updates++;
    const rate = (learningRate * Math.sqrt(1 - BETA_2 ** this.updates)) / (1 - BETA_1 ** this.updates);
    const { moments } = this;
    const half = moments.length / 2;
    let first = 0;
    this.variables.forEach((variable, index) => {
      const weights = variable.dataSync<"float32">().slice();
      const gradient = gradients[index];
      for (let at = 0; at < weights.length; at++, first++) {
        const slope = scale * gradient[at];
        moments[first] = BETA_1 * moments[first] + (1 - BETA_1) * slope;
        moments[half + first] = BETA_2 * moments[half + first] + (1 - BETA_2) * slope * slope;
        weights[at] -= (rate * moments[first]) / (Math.sqrt(moments[half + first]) + EPSILON);
      }
      tf.tidy(() => variable.assign(tf.tensor(weights, variable.shape)));
    });
    return norm;
  }
}
