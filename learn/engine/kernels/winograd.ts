// The transforms of Winograd's F(4 × 4, 3 × 3), for boards of 8 × 8 cells with zeros around them. Each is done along
// the columns and then along the rows. A line has 8 cells, or 2 tiles of 6 points. Addresses here are bytes.
import { Transform } from "./codes";
import { add, bytesOf, NONE, storeWithin, sub, times, zero } from "./vectors";

function inputTile(
  points: usize,
  step: usize,
  bytes: usize,
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  e: v128,
  f: v128,
): void {
  const even = sub(e, times(4, c));
  const odd = sub(d, times(4, b));
  const farEven = sub(e, c);
  const farOdd = sub(d, b);
  storeWithin(points, add(times(4, sub(a, c)), farEven), bytes);
  storeWithin(points + step, add(even, odd), bytes);
  storeWithin(points + 2 * step, sub(even, odd), bytes);
  storeWithin(points + 3 * step, add(farEven, add(farOdd, farOdd)), bytes);
  storeWithin(points + 4 * step, sub(farEven, add(farOdd, farOdd)), bytes);
  storeWithin(points + 5 * step, sub(sub(f, d), times(4, farOdd)), bytes);
}

function inputLine(cells: usize, cellStep: usize, points: usize, step: usize, tileStep: usize, bytes: usize): void {
  const third = v128.load(cells + 3 * cellStep);
  const fourth = v128.load(cells + 4 * cellStep);
  const first = v128.load(cells + cellStep);
  inputTile(points, step, bytes, zero(), v128.load(cells), first, v128.load(cells + 2 * cellStep), third, fourth);
  const fifth = v128.load(cells + 5 * cellStep);
  const sixth = v128.load(cells + 6 * cellStep);
  const last = v128.load(cells + 7 * cellStep);
  inputTile(points + tileStep, step, bytes, third, fourth, fifth, sixth, last, zero());
}

function outputTile(cells: usize, cellStep: usize, points: usize, step: usize, bytes: usize, bias: v128): void {
  const even = add(add(v128.load(points + step), v128.load(points + 2 * step)), bias);
  const odd = add(sub(v128.load(points + step), v128.load(points + 2 * step)), bias);
  const farEven = add(v128.load(points + 3 * step), v128.load(points + 4 * step));
  const farOdd = sub(v128.load(points + 3 * step), v128.load(points + 4 * step));
  storeWithin(cells, add(add(v128.load(points), even), farEven), bytes);
  storeWithin(cells + cellStep, add(odd, add(farOdd, farOdd)), bytes);
  storeWithin(cells + 2 * cellStep, add(even, times(4, farEven)), bytes);
  storeWithin(cells + 3 * cellStep, add(add(odd, times(8, farOdd)), v128.load(points + 5 * step)), bytes);
}

function outputGradientTile(cells: usize, cellStep: usize, points: usize, step: usize, bytes: usize): void {
  const a = v128.load(cells);
  const b = v128.load(cells + cellStep);
  const c = v128.load(cells + 2 * cellStep);
  const d = v128.load(cells + 3 * cellStep);
  const farEven = add(a, times(4, c));
  const farOdd = add(add(b, b), times(8, d));
  storeWithin(points, a, bytes);
  storeWithin(points + step, add(add(a, c), add(b, d)), bytes);
  storeWithin(points + 2 * step, sub(add(a, c), add(b, d)), bytes);
  storeWithin(points + 3 * step, add(farEven, farOdd), bytes);
  storeWithin(points + 4 * step, sub(farEven, farOdd), bytes);
  storeWithin(points + 5 * step, d, bytes);
}

function putOrAdd(adds: bool, address: usize, value: v128, bytes: usize): void {
  storeWithin(address, adds ? add(value, v128.load(address)) : value, bytes);
}

/** A tile's four own cells. `before` and `after` are what the other tile adds to the first and the last. */
function inputGradientTile(
  cells: usize,
  cellStep: usize,
  points: usize,
  step: usize,
  bytes: usize,
  adds: bool,
  before: v128,
  after: v128,
): void {
  const first = v128.load(points);
  const last = v128.load(points + 5 * step);
  const even = add(v128.load(points + step), v128.load(points + 2 * step));
  const odd = sub(v128.load(points + step), v128.load(points + 2 * step));
  const farEven = add(v128.load(points + 3 * step), v128.load(points + 4 * step));
  const farOdd = times(2, sub(v128.load(points + 3 * step), v128.load(points + 4 * step)));
  const outer = add(first, farEven);
  putOrAdd(adds, cells, add(sub(times(4, sub(last, odd)), farOdd), before), bytes);
  putOrAdd(adds, cells + cellStep, sub(times(-4, add(first, even)), outer), bytes);
  putOrAdd(adds, cells + 2 * cellStep, sub(add(odd, farOdd), times(5, last)), bytes);
  putOrAdd(adds, cells + 3 * cellStep, add(add(outer, even), after), bytes);
}

/** One line, for every channel. Where cells are the result, the second stage adds the bias or what they held. */
function line(
  kind: Transform,
  cells: usize,
  cellStep: usize,
  points: usize,
  step: usize,
  tileStep: usize,
  width: usize,
  isLastStage: bool,
  bias: usize,
): void {
  for (let at: usize = 0; at < width; at += 16, cells += 16, points += 16) {
    const bytes = width - at;
    const half = cells + 4 * cellStep;
    if (kind === Transform.Input) {
      inputLine(cells, cellStep, points, step, tileStep, bytes);
    } else if (kind === Transform.Output) {
      const shift = isLastStage && bias !== NONE ? v128.load(bias + at) : zero();
      outputTile(cells, cellStep, points, step, bytes, shift);
      outputTile(half, cellStep, points + tileStep, step, bytes, shift);
    } else if (kind === Transform.OutputGradient) {
      outputGradientTile(cells, cellStep, points, step, bytes);
      outputGradientTile(half, cellStep, points + tileStep, step, bytes);
    } else {
      const after = times(4, v128.load(points + tileStep));
      const before = v128.load(points + 5 * step);
      inputGradientTile(cells, cellStep, points, step, bytes, isLastStage, zero(), after);
      inputGradientTile(half, cellStep, points + tileStep, step, bytes, isLastStage, before, zero());
    }
  }
}

/** Between `cells` and `halfway`, which has 12 rows of 8 cells. */
function alongColumns(kind: Transform, cells: usize, halfway: usize, width: usize, bias: usize): void {
  for (let at: usize = 0; at < 8 * width; at += width)
    line(kind, cells + at, 8 * width, halfway + at, 8 * width, 48 * width, width, true, bias);
}

function alongRows(kind: Transform, halfway: usize, points: usize, pointStep: usize, width: usize): void {
  for (let row: usize = 0; row < 12; row++) {
    const first = points + (row % 6) * 6 * pointStep + (row / 6) * 2 * width;
    line(kind, halfway + row * 8 * width, width, first, pointStep, width, width, false, NONE);
  }
}

function overBoards(
  kind: Transform,
  cells: usize,
  points: usize,
  pointStep: usize,
  boards: usize,
  width: usize,
  halfway: usize,
  bias: usize,
): void {
  const readsCells = kind === Transform.Input || kind === Transform.OutputGradient;
  for (; boards > 0; boards--, cells += 64 * width, points += 4 * width) {
    if (readsCells) alongColumns(kind, cells, halfway, width, bias);
    alongRows(kind, halfway, points, pointStep, width);
    if (!readsCells) alongColumns(kind, cells, halfway, width, bias);
  }
}

/**
 * `points` has 36 matrices, `pointStep` apart, with a row for each tile. `scratch` takes 96 rows of `channels`. Only the
 * output takes a `bias`, and only the input's gradient adds to its result.
 */
export function transformBoards(
  kind: Transform,
  cells: usize,
  points: usize,
  pointStep: usize,
  boards: usize,
  channels: usize,
  scratch: usize,
  bias: usize,
): void {
  cells = bytesOf(cells);
  points = bytesOf(points);
  const step = bytesOf(pointStep);
  const width = bytesOf(channels);
  const halfway = bytesOf(scratch);
  if (kind === Transform.Input) overBoards(Transform.Input, cells, points, step, boards, width, halfway, NONE);
  else if (kind === Transform.Output)
    overBoards(Transform.Output, cells, points, step, boards, width, halfway, bytesOf(bias));
  else if (kind === Transform.OutputGradient)
    overBoards(Transform.OutputGradient, cells, points, step, boards, width, halfway, NONE);
  else overBoards(Transform.InputGradient, cells, points, step, boards, width, halfway, NONE);
}
