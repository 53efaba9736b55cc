// Finite differences: an oracle for gradients that needs only the forward pass.

const NUDGE = 2 ** -7;
const SAMPLES = 10;

/** The first, the last, and some in between. */
function sampledPlaces(length) {
  const count = Math.min(SAMPLES, length);
  return [
    ...new Set(Array.from({ length: count }, (_, nth) => (nth === count - 1 ? length - 1 : (nth * 7919) % length))),
  ];
}

/**
 * Where `gradient` is not the slope of `lossAt` around `numbers`. At a corner, as of ReLU or a maximum, anything between
 * the slopes on its two sides is right.
 */
export async function wrongSlopes(numbers, gradient, lossAt, places = sampledPlaces(numbers.length)) {
  const middle = await lossAt(numbers);
  const wrong = [];
  for (const at of places) {
    const slopeFor = async (nudge) => ((await lossAt(numbers.with(at, numbers[at] + nudge))) - middle) / nudge;
    const isBetween = (slopes) => {
      const slack = 3e-3 * (1 + Math.abs(gradient[at]));
      return gradient[at] > Math.min(...slopes) - slack && gradient[at] < Math.max(...slopes) + slack;
    };
    const slopes = [await slopeFor(NUDGE), await slopeFor(-NUDGE)];
    // Several corners within one nudge can lead both sides astray.
    if (!isBetween(slopes) && !isBetween([await slopeFor(NUDGE / 8), await slopeFor(-NUDGE / 8)]))
      wrong.push(`[${at}] is ${gradient[at]}, not ${slopes.join(" to ")}`);
  }
  await lossAt(numbers);
  return wrong;
}
