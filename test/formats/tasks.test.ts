import { gzipSync } from "node:zlib";
import { readPositions, readTasks } from "dicechess-env/data";
import { expect, test } from "vitest";
import { tempFile } from "../support/helpers.js";
import { BACK_RANK, PUZZLES } from "../support/tasks.js";

async function all(lines) {
  const found = [];
  for await (const line of lines) found.push(line);
  return found;
}
const read = (content, options?) => all(readTasks(tempFile(content), options));

test("EPD gives its best and its avoided moves in UCI, and a bad line hides no other", async () => {
  const lines = await read(
    `# A suite\n${BACK_RANK} bm Ra8#; id "a; b";\n${BACK_RANK} bm Qh5;\n\n${BACK_RANK} am Ra7 Kf1!;\n${BACK_RANK} id "none";`,
  );
  expect(lines).toEqual([
    { line: 2, task: { fen: `${BACK_RANK} 0 1`, variant: "standard", id: "a; b", best: ["a1a8"] } },
    { line: 3, error: expect.stringContaining("Qh5") },
    { line: 5, task: { fen: `${BACK_RANK} 0 1`, variant: "standard", avoid: ["a1a7", "g1f1"] } },
    { line: 6, error: expect.stringContaining("bm or am") },
  ]);
});

test("a puzzle's position is the one after the opponent's move, but as a position it is the table's", async () => {
  const [{ line, task }] = await read(PUZZLES);
  expect([line, task]).toEqual([
    2,
    {
      fen: "7k/8/8/8/8/8/R7/1R4K1 w - - 1 2",
      variant: "standard",
      id: "p1",
      solution: ["a2a7", "h8g8", "b1b8"],
      rating: 900,
      themes: ["mate", "mateIn2"],
    },
  ]);
  expect((await all(readPositions(tempFile(PUZZLES), { variant: "standard" })))[0].fen).toBe(
    "6k1/8/8/8/8/8/R7/1R4K1 b - - 0 1",
  );
});

test.each([
  ["a BOM and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["gzip", gzipSync],
  ["semicolons", (text) => text.replaceAll(",", ";")],
])("puzzles with %s read like clean ones", async (_, save) => {
  expect(await read(save(PUZZLES))).toEqual(await read(PUZZLES));
});

test("values must cover the legal moves, and a position with dice is of Dice Chess", async () => {
  const fen = "7k/8/8/8/8/8/P7/7K w - - 0 1 P";
  const values = [
    { a2a3: 0.4, a2a4: 0.5, e2e4: null },
    { a2a3: 0.4 },
    { a2a3: 0.4, a2a4: 2 },
    { a2a3: 0.4, a2a4: 0.5, h1h2: 0.1 },
  ];
  const lines = await read(values.map((one) => JSON.stringify({ fen, values: one })).join("\n"));
  expect(lines.map(({ task, error }) => task ?? error)).toEqual([
    { fen, variant: "dice", values: { a2a3: 0.4, a2a4: 0.5 } },
    expect.stringContaining("a2a4 has no value"),
    expect.stringContaining("from 0 to 1"),
    expect.stringContaining("illegal"),
  ]);
});

test("a file without answers is refused in one line", async () => {
  await expect(read(`${BACK_RANK} 0 1\n`)).rejects.toThrow("positions without answers");
  await expect(read("1. e4 e5 *")).rejects.toThrow(/tasks.*PGN/);
});

test("a rating with a point for its thousands is named, and not read as a fraction", async () => {
  expect((await read(PUZZLES.replace("1300", "1.300"))).at(-1).error).toBe('The Rating "1.300" is no rating');
});
