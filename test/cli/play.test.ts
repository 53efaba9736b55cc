import { expect, test } from "vitest";
import { cli } from "../support/helpers.js";

const play = (args, lines, env = {}) =>
  cli(["play", "random", "--seed", "1", ...args], { input: lines.join("\n"), env: { PATH: process.env.PATH, ...env } })
    .stdout;
const leftAt = (printed) => /You left the game at (.*)/.exec(printed)[1];

test("it speaks SAN, and turns the board for Black", () => {
  const printed = play(["--variant", "standard", "--color", "black"], ["moves", "g8f6"]);
  expect(printed).toMatch(
    /1 {2}R[^]*8 {2}r n b k q b n r\n {3}h g f e d c b a[^]*Legal moves: Na6 Nc6[^]*Black played Nf6\./,
  );
  expect(printed).not.toContain("\x1b");
});

test("undo goes back to the last move of one's own, and the same dice follow", { tags: ["slow"] }, () => {
  const start = ["--fen", "4k3/8/8/8/8/8/PP6/4K3 w - - 0 1 P"];
  const undone = play(start, ["undo", "b4", "undo", "a3"]);
  expect(undone).toMatch(/no move to take back[^]*White played b4[^]*You take back b4[^]*White played a3/);
  expect(leftAt(undone)).toBe(leftAt(play(start, ["a3"])));
  const two = play(["--variant", "standard"], ["e4", "d4", "undo"]);
  expect(leftAt(two)).toBe(leftAt(play(["--variant", "standard"], ["e4"])));
  expect(two.match(/played e4/g)).toHaveLength(1);
});

test("with colour, the last turn's squares stand out", () => {
  const board = play(["--variant", "standard", "--color", "black"], [], { FORCE_COLOR: "1" });
  expect([/48;5;(144|101)m/g, /48;5;(179|136)m/g, /♞/g].map((pattern) => board.match(pattern).length)).toEqual([
    62, 2, 4,
  ]);
});
