/** Turns the first `count` logits into probabilities, in place. */
export function softmax<T extends number[] | Float64Array>(weights: T, count = weights.length): T {
  let top = -Infinity;
  let total = 0;
  for (let index = 0; index < count; index++) top = Math.max(top, weights[index]);
  for (let index = 0; index < count; index++) total += weights[index] = Math.exp(weights[index] - top);
  for (let index = 0; index < count; index++) weights[index] /= total;
  return weights;
}
