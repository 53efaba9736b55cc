// Each of the engine's operations against plain arithmetic, and its gradients against finite differences.
import { expect, test } from "vitest";
import { Activation } from "../../learn/engine/kernels/codes.js";
import { Layout } from "../../learn/engine/layout.js";
import { MeanOverParts, softmax, standardise } from "../../learn/engine/operations/normalise.js";
import { fromBytes, PlanesLayer } from "../../learn/engine/operations/planes.js";
import { activate, add, drawKept, multiply } from "../../learn/engine/operations/pointwise.js";
import { pickedProduct, product, transpose } from "../../learn/engine/operations/products.js";
import { concatenate, gather, maxOfGroups, slice, sumOfGroups } from "../../learn/engine/operations/rows.js";
import { Plan, sumRows } from "../../learn/engine/operations/sums.js";
import { winograd, winogradFilters } from "../../learn/engine/operations/winograd.js";
import { Parameters } from "../../learn/engine/parameters.js";
import { wrongSlopes } from "../support/slopes.js";

const range = (count) => [...Array(count).keys()];
const sum = (count, term) => range(count).reduce((total, nth) => total + term(nth), 0);
const grid = (rows, columns, cell) => range(rows * columns).map((at) => cell(Math.floor(at / columns), at % columns));
const wave = (length, seed) => Float32Array.from({ length }, (_, at) => Math.sin(seed + 1.7 * at + 0.01 * at * at));
const rowAt = (x, at, width) => [...x.slice(at - (at % width), at - (at % width) + width)];

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const normalShare = (x) =>
  0.5 + sum(2000, (nth) => (Math.exp((((nth + 0.5) * x) / 2000) ** 2 / -2) * x) / 2000) / Math.sqrt(2 * Math.PI);
const BY_NAME = [
  [[Activation.Line, 2, 3], (x) => 2 * x + 3],
  [[Activation.Relu], (x) => Math.max(0, x)],
  [[Activation.Ramp, 0.2, 0.5], (x) => Math.min(1, Math.max(0, 0.2 * x + 0.5))],
  [[Activation.CappedRelu, 2], (x) => Math.min(2, Math.max(0, x))],
  [[Activation.LeakyThreshold, 0, 0.3], (x) => (x > 0 ? x : 0.3 * x)],
  [[Activation.Elu, 1.1, 1.7], (x) => (x > 0 ? 1.1 * x : 1.7 * Math.expm1(x))],
  [[Activation.Sigmoid], sigmoid],
  [[Activation.Tanh], Math.tanh],
  [[Activation.Softplus], (x) => Math.log1p(Math.exp(x))],
  [[Activation.Softsign], (x) => x / (1 + Math.abs(x))],
  [[Activation.Swish], (x) => x * sigmoid(x)],
  [[Activation.Mish], (x) => x * Math.tanh(Math.log1p(Math.exp(x)))],
  [[Activation.Gelu], (x) => x * normalShare(x)],
  [[Activation.GeluByTanh], (x) => (x / 2) * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)))],
  [[Activation.InverseRoot, 201], (x) => (x + 201) ** -0.5],
  [[Activation.Log, 201], (x) => Math.log(x + 201)],
].map(([activation, plain]) => [Activation[activation[0]], activation, plain]);

/** The cell under a tap of a 3 × 3 window, or -1. */
function under(cell, tap) {
  const [row, column] = [(cell >> 3) + Math.floor(tap / 3) - 1, (cell & 7) + (tap % 3) - 1];
  return row >= 0 && row < 8 && column >= 0 && column < 8 ? 8 * row + column : -1;
}

const convolved = (x, kernel, bias, channels) =>
  grid(
    x.length / channels,
    bias.length,
    (cell, filter) =>
      sum(9 * channels, (at) => {
        const source = under(cell & 63, Math.floor(at / channels));
        return source < 0
          ? 0
          : x[((cell & ~63) + source) * channels + (at % channels)] * kernel[at * bias.length + filter];
      }) + bias[filter],
  );

const onTape = (operation) => () => operation;
const PLANES = Uint8Array.from(
  grid(3 * 64, 21, (cell, channel) => +(channel % 5 === cell >> 6 || (7 * cell + channel) % 31 === 0)),
);

/** Each has its inputs' lengths, a function from the layout and the inputs to the operation, and the same in plain arithmetic. */
const CASES = [
  ...[
    [1, 1, 1],
    [7, 3, 13],
    [9, 150, 22],
    [21, 70, 75],
    [4, 8, 8],
    [70, 20, 32],
    [3, 65, 32],
    [13, 257, 260],
  ].flatMap(([rows, terms, columns]) =>
    [false, true].map((isSparse) => [
      `a product of ${rows} × ${terms} × ${columns}${isSparse ? ", with zeros" : ""}`,
      [rows * terms, terms * columns, columns],
      onTape((tape, a, b, bias) =>
        product(
          tape,
          isSparse ? activate(tape, activate(tape, a, [Activation.Line, 1, -0.5]), [Activation.Relu]) : a,
          b,
          terms,
          columns,
          bias,
        ),
      ),
      (a, b, bias) =>
        grid(
          rows,
          columns,
          (row, column) =>
            bias[column] +
            sum(
              terms,
              (at) =>
                (isSparse ? Math.max(0, a[row * terms + at] - 0.5) : a[row * terms + at]) * b[at * columns + column],
            ),
        ),
    ]),
  ),
  [
    "products of several matrices",
    [2 * 5 * 3, 2 * 3 * 6, 2 * 5 * 6],
    onTape((tape, a, b, c) => product(tape, a, b, 3, 6, c)),
    (a, b, c) =>
      grid(
        10,
        6,
        (row, column) =>
          c[6 * row + column] + sum(3, (at) => a[3 * row + at] * b[18 * Math.floor(row / 5) + 6 * at + column]),
      ),
  ],
  [
    "a picked product",
    [3 * 37, 37 * 5, 5],
    onTape((tape, a, b, bias) => pickedProduct(tape, a, b, 5, Int32Array.of(14, 0, 4, 4, 7), bias)),
    (a, b, bias) =>
      [14, 0, 4, 4, 7].map(
        (place) => bias[place % 5] + sum(37, (at) => a[37 * Math.floor(place / 5) + at] * b[5 * at + (place % 5)]),
      ),
  ],
  [
    "transposes",
    [2 * 7 * 9],
    onTape((tape, x) => transpose(tape, x, 7, 9)),
    (x) => grid(18, 7, (row, column) => x[63 * Math.floor(row / 9) + 9 * column + (row % 9)]),
  ],
  ...[
    [1, 1, 1],
    [2, 5, 7],
    [11, 8, 12],
  ].map(([boards, channels, filters]) => [
    `Winograd's convolution of ${boards} boards from ${channels} channels to ${filters}`,
    [64 * boards * channels, 9 * channels * filters, filters],
    (layout, _, kernel) => {
      const points = winogradFilters(layout, kernel, filters);
      return (tape, x, __, bias) => winograd(tape, x, points, filters, bias);
    },
    (x, kernel, bias) => convolved(x, kernel, bias, channels),
  ]),
  [
    "a convolution of planes",
    [9 * 21 * 6, 6],
    (layout, kernel, bias) => {
      const layer = new PlanesLayer(
        layout,
        range(64).map((cell) => range(9).map((tap) => under(cell, tap))),
        21,
        kernel,
        bias,
      );
      return (tape) => layer.apply(tape, fromBytes(tape, PLANES));
    },
    (kernel, bias) => convolved(PLANES, kernel, bias, 21),
  ],
  [
    "gathering",
    [2 * 3 * 5],
    onTape((tape, x) => gather(tape, x, tape.fromWords([2, -1, 0, 2]), 5, 15)),
    (x) => grid(8, 5, (row, column) => (row % 4 === 1 ? 0 : x[15 * (row >> 2) + 5 * [2, 0, 0, 2][row % 4] + column])),
  ],
  [
    "joining",
    [3 * 5, 3 * 2],
    onTape((tape, a, b) => concatenate(tape, [a, b], [5, 2])),
    (a, b) => grid(3, 7, (row, at) => (at < 5 ? a[5 * row + at] : b[2 * row + at - 5])),
  ],
  [
    "slicing",
    [3 * 9],
    onTape((tape, x) => slice(tape, x, 9, 2, 5)),
    (x) => grid(3, 5, (row, at) => x[9 * row + 2 + at]),
  ],
  [
    "sums of groups",
    [2 * 3 * 5],
    onTape((tape, x) => sumOfGroups(tape, x, 3, 5, 0.5)),
    (x) => grid(2, 5, (group, at) => sum(3, (row) => x[15 * group + 5 * row + at]) / 2),
  ],
  [
    "maxima of groups",
    [5 * 6],
    onTape((tape, x) => maxOfGroups(tape, x, [0, 2, 2, 5], 6)),
    (x) =>
      grid(3, 6, (group, at) =>
        Math.max(...[[0, 1], [], [2, 3, 4]][group].map((row) => x[6 * row + at]), group === 1 ? 0 : -1),
      ),
  ],
  [
    "a maximum of ties",
    [5],
    onTape((tape, x) => maxOfGroups(tape, concatenate(tape, [x, x], [5, 5]), 2, 5, true)),
    (x) => x,
  ],
  [
    "adding rows",
    [2 * 3 * 5, 2 * 5],
    onTape((tape, x, y) => add(tape, x, y, 5, -2)),
    (x, y) => x.map((one, at) => one - 2 * y[5 * Math.floor(at / 15) + (at % 5)]),
  ],
  [
    "scaling rows",
    [6 * 7, 7, 7],
    onTape((tape, x, y, z) => multiply(tape, x, y, 7, z)),
    (x, y, z) => x.map((one, at) => one * y[at % 7] + z[at % 7]),
  ],
  [
    "a value that is used thrice",
    [9],
    onTape((tape, x) => ((y) => add(tape, multiply(tape, y, y), y))(activate(tape, x, [Activation.Line, 2]))),
    (x) => x.map((one) => 4 * one * one + 2 * one),
  ],
  ...[false, true].map((givesLogs) => [
    `softmax${givesLogs ? " with logs" : ""}`,
    [3 * 7],
    onTape((tape, x) => softmax(tape, x, 7, givesLogs)),
    (x) =>
      x.map((one, at) =>
        (givesLogs ? Math.log : Number)(Math.exp(one) / sum(7, (nth) => Math.exp(rowAt(x, at, 7)[nth]))),
      ),
  ]),
  [
    "standardising",
    [3 * 7],
    onTape((tape, x) => standardise(tape, x, 7, 0.01)),
    (x) =>
      x.map((one, at) => {
        const mean = sum(7, (nth) => rowAt(x, at, 7)[nth]) / 7;
        return (one - mean) / Math.sqrt(0.01 + sum(7, (nth) => (rowAt(x, at, 7)[nth] - mean) ** 2) / 7);
      }),
  ],
  [
    "a batch's mean",
    [3 * 5],
    (layout) => {
      const mean = new MeanOverParts(layout, 1, 5);
      return (tape, x) => (mean.offer(tape, 0, x), mean.take(tape, 0, x));
    },
    (x) => range(5).map((at) => sum(3, (row) => x[5 * row + at]) / 3),
  ],
  [
    "sums of listed rows",
    [3 * 36],
    onTape((tape, table) => {
      const [plan, { at }] = [new Plan(tape, 2), tape.fromWords([72, 0, 72])];
      plan.add(at, at + 3, table.at);
      plan.add(at + 1, at + 2, table.at + 36);
      return sumRows(tape, tape.result(72, table), 36, plan);
    }),
    (table) => grid(2, 36, (row, at) => (row === 0 ? table[at] + 2 * table[72 + at] : table[36 + at])),
  ],
  ...BY_NAME.flatMap(([name, activation, plain]) =>
    [false, true].map((inPlace) => [
      `the curve ${name}${inPlace ? ", in place" : ""}`,
      [23],
      onTape((tape, x) => activate(tape, activate(tape, x, [Activation.Line, 4]), activation, inPlace)),
      (x) => x.map((one) => plain(4 * one)),
    ]),
  ),
];

function open(lengths, prepare) {
  const layout = new Layout(1);
  const values = lengths.map((length) => layout.reserve(length, true));
  const operation = prepare(layout, ...values);
  const parameters = new Parameters(layout);
  const tape = parameters.openTape();
  const run = (inputs) => {
    inputs.forEach((numbers, nth) => parameters.view(values[nth]).set(numbers));
    parameters.derive();
    tape.restart(parameters.shiftOf(0));
    const out = operation(tape, ...values);
    return { out, numbers: tape.view(out.at, out.length).slice() };
  };
  return { values, parameters, tape, run };
}

test.each(CASES)(
  "%s is right, and its gradients are its slopes",
  { tags: ["slow"] },
  async (_, lengths, prepare, plain) => {
    const { values, parameters, tape, run } = open(lengths, prepare);
    const inputs = lengths.map((length, nth) => wave(length, nth + 1));
    const exactly = (some) => Array.from(plain(...some.map((numbers) => Array.from(numbers))));
    const { out, numbers } = run(inputs);
    const wanted = exactly(inputs);
    expect(numbers).toHaveLength(wanted.length);
    expect(Math.max(...wanted.map((number, at) => Math.abs(number - numbers[at])))).toBeLessThan(1e-4);

    const shares = wave(numbers.length, 9);
    tape.seed(out, shares);
    Array.from(tape.backward());
    parameters.foldGradients();
    for (const [nth, value] of values.entries()) {
      const lossAt = (changed) =>
        exactly(inputs.with(nth, changed)).reduce((total, number, at) => total + number * shares[at], 0);
      expect(await wrongSlopes(inputs[nth], parameters.view(value, parameters.shiftOf(0)), lossAt)).toEqual([]);
    }
  },
);

test.each(BY_NAME)(
  "the curve %s keeps its precision from tiny numbers to large ones, and keeps a NaN",
  (_, activation, plain) => {
    const inputs = Float32Array.from([1e-6, 1e-3, 0.3, 0.7, 2, 9, 30, 200].flatMap((size) => [size, -size]));
    const { numbers } = open(
      [17],
      onTape((tape, x) => activate(tape, x, activation)),
    ).run([[...inputs, NaN]]);
    inputs.forEach((x, at) =>
      expect(Math.abs(numbers[at] - plain(x)), `at ${x}`).toBeLessThan(
        2e-6 * Math.abs(plain(x)) + 3e-7 * Math.min(1, Math.abs(x)),
      ),
    );
    expect(numbers[16]).toBeNaN();
  },
);

test("dropout keeps its share and the mean, and each seed drops others", () => {
  const [one, other] = [1, 2].map(
    (seed) =>
      open(
        [],
        onTape((tape) => drawKept(tape, 40_000, 0.75, seed)),
      ).run([]).numbers,
  );
  expect(new Set(one)).toEqual(new Set([0, 4]));
  for (const mean of [(at) => one[at], (at) => one[at] * other[at], (at) => one[at] * one.at(at - 1)])
    expect(sum(40_000, mean) / 40_000).toBeCloseTo(1, 1);
});
