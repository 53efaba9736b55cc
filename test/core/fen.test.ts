import { Game, InputError, START_FEN } from "dicechess-env";
import fc from "fast-check";
import { expect, test } from "vitest";
import { OPEN_PAWNS, picker, started, view } from "../support/helpers.js";

const KINGS = "4k3/8/8/8/8/8/8/4K3";

test.each([
  [`${KINGS} w - -`, `${KINGS} w - - 0 1 -`],
  [`${KINGS} b - - 7`, `${KINGS} b - - 7 1 -`],
  [`\uFEFF "${KINGS}\tw  -\u00a0- 0 0"\r\n`, `${KINGS} w - - 0 1 -`],
  [`'${KINGS} b KQkq e3 0 1 KpN'`, `${KINGS} b - - 0 1 pnk`],
  ["r3k3/8/8/8/P1P5/8/8/R3K2R b qkQK c3a3h3 0 1", "r3k3/8/8/8/P1P5/8/8/R3K2R b KQq a3c3 0 1 -"],
  ["4k3/8/8/8/P7/N7/8/4K3 b - a3", "4k3/8/8/8/P7/N7/8/4K3 b - - 0 1 -"],
  ["8/8/8/8/8/8/8/4K3 w - - 0 9 PP", "8/8/8/8/8/8/8/4K3 w - - 0 9 -"],
])("%j is normalised", (given, normal) => {
  expect(Game.fromFen(given).fen()).toBe(normal);
});

test.each([
  ["dice", "", /field 1.*missing/],
  ["dice", `${KINGS} w -`, /en passant.*missing/],
  ["dice", `${START_FEN} - -`, /4 to 7 fields/],
  ["dice", START_FEN + " ".repeat(256), /256/],
  ["dice", 7, /expected a string/],
  ["dice", "8/8/8 w - -", /pieces.*8 ranks/],
  ["dice", "4k4/8/8/8/8/8/8/4K3 w - -", /pieces.*rank 8 has 9/],
  ["dice", "4k3/44/8/8/8/8/8/4K3 w - -", /pieces.*two digits/],
  ["dice", "4k2x/8/8/8/8/8/8/4K3 w - -", /pieces.*"x"/],
  ["dice", "4k3/8/8/8/8/QQQQQQQQ/QQQQQQQQ/4K3 w - -", /pieces.*17 pieces/],
  ["dice", "8/8/8/8/8/8/8/8 w - -", /pieces.*no king/],
  ["dice", "3kk3/8/8/8/8/8/8/4K3 w - -", /pieces.*black has 2 kings/],
  ["dice", "P3k3/8/8/8/8/8/8/4K3 w - -", /pieces.*last rank/],
  ["dice", "PP6/8/8/8/8/8/8/4K3 w - -", /pieces.*last rank/],
  ["dice", "8/8/8/8/8/8/8/P3K3 w - -", /pieces.*first rank/],
  ["dice", `${KINGS} x - -`, /colour.*"x"/],
  ["dice", `${KINGS} w HAha -`, /castling.*Chess960/],
  ["dice", `${KINGS} w KK -`, /castling.*at most once/],
  ["dice", `${KINGS} w - e4`, /en passant.*rank 3 or 6/],
  ["dice", `${KINGS} w - - -1 1`, /half-move.*whole number/],
  ["dice", `${KINGS} w - - 0 1e3`, /full-move.*whole number/],
  ["dice", `${START_FEN} PPPP`, /dice.*more than three/],
  ["dice", `${START_FEN} 123`, /dice.*letters/],
  ["standard", "8/8/8/8/8/8/8/4K3 w - -", /pieces.*black has no king/],
  ["standard", `${START_FEN} PPN`, /dice.*no dice/],
  ["standard", "4k3/8/8/8/P1P5/8/8/4K3 b - a3c3", /en passant.*one target/],
  ["standard", "R3k3/8/8/8/8/8/8/4K3 w - -", /colour.*black is in check/],
])("%s refuses %j and keeps its game", (variant, fen, cause) => {
  const env = started({ variant });
  const before = [view(env), env.snapshot()];
  expect(() => env.reset({ fen, seed: 9 })).toThrow(cause);
  expect([view(env), env.snapshot()]).toEqual(before);
});

test("a mutated FEN loads soundly or is refused by name", () => {
  const edit = fc.tuple(
    fc.nat(90),
    fc.nat(2),
    fc.oneof(fc.constantFrom(..."PNKQkpr12368/ -wae", ""), fc.string({ maxLength: 2, unit: "binary" })),
  );
  const bases = fc.constantFrom(START_FEN, `${OPEN_PAWNS} PRK`, "r3k2r/1P6/8/3pP3/8/8/6p1/R3K2R w KQkq d6 98 9");
  let loaded = 0;
  const property = fc.property(
    bases,
    fc.array(edit, { maxLength: 3 }),
    fc.constantFrom("dice", "standard"),
    (base, edits, variant) => {
      const fen = edits.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), base);
      let game;
      try {
        game = Game.fromFen(fen, { variant });
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(/^Bad FEN/);
        return;
      }
      loaded++;
      const pick = picker(fen);
      for (let step = 0; step < 12 && !game.result(); step++) {
        expect(Game.fromFen(game.fen(), { variant }).fen()).toBe(game.fen());
        game.apply(pick(game.legalActions()));
      }
    },
  );
  fc.assert(property, { numRuns: 3000 });
  expect(loaded).toBeGreaterThan(500);
});
