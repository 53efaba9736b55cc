// The board network's inner loops, in WebAssembly's text form, because JavaScript has no vector instructions. The build
// assembles them into learn/board/kernel-bytes.js; learn/board/kernels.ts says what each does. Addresses and widths
// are in bytes, and a vector is 16 bytes, or four floats.
import loadWabt from "wabt";

const get = (name) => `(local.get $${name})`;
const set = (name, value) => `(local.set $${name} ${value})`;
const int = (value) => (typeof value === "number" ? `(i32.const ${value})` : /^\w+$/.test(value) ? get(value) : value);
const plus = (a, b) => `(i32.add ${int(a)} ${int(b)})`;
const times = (a, b) => `(i32.mul ${int(a)} ${int(b)})`;
const word = (address, offset = 0) => `(i32.load offset=${offset} ${int(address)})`;

const load = (address, offset = 0) => `(v128.load offset=${offset} ${int(address)})`;
const store = (address, value, offset = 0) => `(v128.store offset=${offset} ${int(address)} ${value})`;
const lanes = (operation) => (a, b) => `(f32x4.${operation} ${a} ${b ?? ""})`;
const [add, sub, mul, div, sqrt, max, greater, equal, splat] = "add sub mul div sqrt pmax gt eq splat"
  .split(" ")
  .map(lanes);
const where = (condition, value) => `(v128.and ${condition} ${value})`;
const ZERO = "(v128.const i32x4 0 0 0 0)";

const range = (count) => Array.from({ length: count }, (_, index) => index);
const each = (count, line) => range(count).map(line).join("\n");

/** Goes on from where `counter` stands, for as long as a whole `step` fits before `end`. */
const whileFits = (counter, end, step, ...body) => `
  (block (loop
    (br_if 1 (i32.gt_u ${plus(counter, step)} ${int(end)}))
    ${body.join("\n")}
    ${set(counter, plus(counter, step))}
    (br 0)))`;
const forEach = (counter, start, end, step, ...body) =>
  set(counter, int(start)) + whileFits(counter, end, step, ...body);

function kernel(name, { ints, floats = "", counters = "", vectors = [], result = "" }, ...body) {
  const declare = (kind, type, names) => names.map((one) => `(${kind} $${one} ${type})`).join(" ");
  const words = (text) => text.split(" ").filter(Boolean);
  return `(func (export "${name}") ${declare("param", "i32", words(ints))} ${declare("param", "f32", words(floats))}
    ${result} ${declare("local", "i32", words(counters))} ${declare("local", "v128", vectors)} ${body.join("\n")})`;
}

const SUMS = range(8).map((index) => `sum${index}`);

/** Runs `block(vectors)` over each row of a plan, eight vectors at a time and then one, so that sums stay in registers. */
function overPlan(name, moreInts, block) {
  const overList = (...body) =>
    forEach("entry", word("plan", 0), word("plan", 4), 4, set("row", plus("base", word("entry"))), ...body);
  const columns = (vectors) =>
    whileFits(
      "column",
      "width",
      16 * vectors,
      set("base", plus(word("plan", 8), "column")),
      set("cell", plus("out", "column")),
      block(vectors, overList),
    );
  return kernel(
    name,
    { ints: `out width plan planEnd ${moreInts}`, counters: "column entry base row cell", vectors: SUMS },
    whileFits("plan", "planEnd", 12, set("column", int(0)), columns(8), columns(1), set("out", plus("out", "width"))),
  );
}

const sumRows = overPlan("sumRows", "", (vectors, overList) =>
  [
    each(vectors, (at) => set(SUMS[at], ZERO)),
    overList(each(vectors, (at) => set(SUMS[at], add(get(SUMS[at]), load("row", 16 * at))))),
    each(vectors, (at) => store("cell", get(SUMS[at]), 16 * at)),
  ].join("\n"),
);

const shiftOfRow = `(select ${get("weightShift")} ${get("shift")} (i32.lt_u ${get("row")} ${get("weightEnd")}))`;
const spreadRows = overPlan("spreadRows", "shift weightEnd weightShift", (vectors, overList) =>
  [
    each(vectors, (at) => set(SUMS[at], load(plus("cell", "shift"), 16 * at))),
    overList(
      set("row", plus("row", shiftOfRow)),
      each(vectors, (at) => store("row", add(get(SUMS[at]), load("row", 16 * at)), 16 * at)),
    ),
  ].join("\n"),
);

/** Four rows by one or two vectors of the result. */
function productBlock(vectors) {
  const cells = (line) =>
    each(4 * vectors, (at) =>
      line(SUMS[at], plus(plus("out", "column"), times("width", Math.floor(at / vectors))), 16 * (at % vectors)),
    );
  const rowTimesB = (row) =>
    set("factor", `(v128.load32_splat ${plus("fromA", times("rowStep", row))})`) +
    each(vectors, (at) =>
      set(SUMS[row * vectors + at], add(get(SUMS[row * vectors + at]), mul(get("factor"), get(`b${at}`)))),
    );
  return whileFits(
    "column",
    "width",
    16 * vectors,
    cells((sum, address, offset) => set(sum, load(address, offset))),
    set("fromA", get("a")),
    set("fromB", plus("b", "column")),
    forEach(
      "term",
      0,
      "terms",
      1,
      each(vectors, (at) => set(`b${at}`, load("fromB", 16 * at))),
      each(4, rowTimesB),
      set("fromA", plus("fromA", "termStep")),
      set("fromB", plus("fromB", "width")),
    ),
    cells((sum, address, offset) => store(address, get(sum), offset)),
  );
}

const addProduct = kernel(
  "addProduct",
  {
    ints: "out rows width a rowStep termStep terms b",
    counters: "row column term fromA fromB",
    vectors: [...SUMS, "b0", "b1", "factor"],
  },
  forEach(
    "row",
    0,
    "rows",
    4,
    set("column", int(0)),
    productBlock(2),
    productBlock(1),
    set("out", plus("out", times("width", 4))),
    set("a", plus("a", times("rowStep", 4))),
  ),
);

const overPairs = (name, ...lines) =>
  kernel(name, { ints: "at end other" }, whileFits("at", "end", 16, ...lines, set("other", plus("other", 16))));
const addOther = store("at", add(load("at"), load("other")));
const addTo = overPairs("addTo", addOther);
const moveTo = overPairs("moveTo", addOther, store("other", ZERO));

const lengthOfRun = `(i32.sub ${get("end")} ${get("at")})`;
const copy = kernel("copy", { ints: "at end other" }, `(memory.copy ${get("at")} ${get("other")} ${lengthOfRun})`);
const clear = kernel("clear", { ints: "at end" }, `(memory.fill ${get("at")} ${int(0)} ${lengthOfRun})`);

const relu = kernel("relu", { ints: "at end" }, whileFits("at", "end", 16, store("at", max(load("at"), ZERO))));

const reluGradient = kernel(
  "reluGradient",
  { ints: "at end shift" },
  whileFits("at", "end", 16, store(plus("at", "shift"), where(greater(load("at"), ZERO), load(plus("at", "shift"))))),
);

const overGroup = (name, line) =>
  kernel(
    name,
    { ints: "out width first end shift", counters: "cell row" },
    whileFits(
      "first",
      "end",
      "width",
      set("row", get("first")),
      forEach("cell", "out", plus("out", "width"), 16, line, set("row", plus("row", 16))),
    ),
  );
const maxOfRows = overGroup("maxOfRows", store("cell", max(load("cell"), load("row"))));
const maxGradient = overGroup(
  "maxGradient",
  store(
    plus("row", "shift"),
    add(load(plus("row", "shift")), where(equal(load("cell"), load("row")), load(plus("cell", "shift")))),
  ),
);

const sumOfSquares = kernel(
  "sumOfSquares",
  { ints: "at end", vectors: ["sum"], result: "(result f32)" },
  whileFits("at", "end", 16, set("sum", add(get("sum"), mul(load("at"), load("at"))))),
  range(4)
    .map((lane) => `(f32x4.extract_lane ${lane} ${get("sum")})`)
    .reduce((a, b) => `(f32.add ${a} ${b})`),
);

const ADAM_FACTORS = "scale rate keep beta1 beta2 epsilon";
const factor = (name) => get(`all${name}`);
const blend = (beta, old, fresh) => add(fresh, mul(factor(beta), sub(old, fresh)));
// Adding and taking away a tiny number rounds a fading moment to zero, before it gets so small that arithmetic is slow.
const TINY = "(v128.const f32x4 1e-24 1e-24 1e-24 1e-24)";
const flushed = (value) => sub(add(value, TINY), TINY);
const adam = kernel(
  "adam",
  {
    ints: "at end shift firstShift secondShift",
    floats: ADAM_FACTORS,
    vectors: ["slope", "first", "second", ...ADAM_FACTORS.split(" ").map((name) => `all${name}`)],
  },
  ...ADAM_FACTORS.split(" ").map((name) => set(`all${name}`, splat(get(name)))),
  whileFits(
    "at",
    "end",
    16,
    set("slope", mul(factor("scale"), load(plus("at", "shift")))),
    set("first", flushed(blend("beta1", load(plus("at", "firstShift")), get("slope")))),
    set("second", flushed(blend("beta2", load(plus("at", "secondShift")), mul(get("slope"), get("slope"))))),
    store(plus("at", "firstShift"), get("first")),
    store(plus("at", "secondShift"), get("second")),
    store(plus("at", "shift"), ZERO),
    store(
      "at",
      sub(
        mul(factor("keep"), load("at")),
        div(mul(factor("rate"), get("first")), add(sqrt(get("second")), factor("epsilon"))),
      ),
    ),
  ),
);

const KERNELS = [
  sumRows,
  spreadRows,
  addProduct,
  addTo,
  moveTo,
  copy,
  clear,
  relu,
  reluGradient,
  maxOfRows,
  maxGradient,
  sumOfSquares,
  adam,
];

/** A module must say whether its memory is shared between threads. */
async function assemble(sharing) {
  const text = `(module (import "arena" "memory" (memory 1 65536 ${sharing})) ${KERNELS.join("\n")})`;
  const module = (await loadWabt()).parseWat("kernels.wat", text, { threads: true });
  module.validate({ threads: true });
  return `new Uint8Array([${module.toBinary({}).buffer.join()}])`;
}

export function simdKernels() {
  return {
    name: "simd-kernels",
    resolveId: (id) => (id.endsWith("/kernel-bytes.js") ? "./kernel-bytes.js" : null),

    async load(id) {
      if (!id.endsWith("kernel-bytes.js")) return null;
      return `export const KERNEL_BYTES = { own: ${await assemble("")}, shared: ${await assemble("shared")} };`;
    },
  };
}
