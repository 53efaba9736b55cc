/** Turns the first `count` logits into probabilities, in place. */
export function softmax<T extends number[] | Float64Array>(weights: T, count = weights.length): T {
  let top = -Infinity;
  let total = 0;
  for (let index = 0; index < count; index++) top = Math.max(top, weights[index]);
  // Without a network, most moves have the same logit as the one before.
  for (let index = 0, logit = NaN, odds = NaN; index < count; index++) {
    if (weights[index] !== logit) odds = Math.exp((logit = weights[index]) - top);
    total += weights[index] = odds;
  }
  for (let index = 0; index < count; index++) weights[index] /= total;
  return weights;
}
