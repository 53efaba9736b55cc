export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Calls `work`, which returns how much it did, for `seconds`. Gives that amount for each second. */
export async function rate(work, seconds) {
  const start = performance.now();
  let done = 0;
  do done += await work();
  while (performance.now() - start < 1000 * seconds);
  return (1000 * done) / (performance.now() - start);
}

/** Warms each contestant up, runs them in turn `rounds` times, and gives the median rate of each. */
export async function alternate(contestants, { rounds = 5, seconds = 0.5 } = {}) {
  const rates = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, work] of Object.entries(contestants)) rates[name].push(await rate(work, seconds));
  }
  return Object.fromEntries(Object.entries(rates).map(([name, list]) => [name, median(list.slice(1))]));
}

export function short(value) {
  return Number(value.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 4 });
}

/** Prints one figure, and how it stands to a floor (`must`, `aim`) or a ceiling (`under`). */
export function report(name, value, unit, { must, aim, under } = {}) {
  const verdicts = [];
  if (must !== undefined) verdicts.push(`must ${must}: ${value >= must ? "met" : "MISSED"}`);
  if (aim !== undefined) verdicts.push(`aim ${aim}: ${value >= aim ? "met" : "missed"}`);
  if (under !== undefined) verdicts.push(`under ${under}: ${value < under ? "met" : "MISSED"}`);
  console.log(`  ${name.padEnd(58)}${short(value).padStart(13)} ${unit.padEnd(10)} ${verdicts.join(", ")}`.trimEnd());
}

/** Heap and array buffers in use after a full collection, in bytes. */
export function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
