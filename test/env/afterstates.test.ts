import { Game, InputError, kingCaptureChance, legalTurns, START_FEN } from "dicechess-env";
import { Chess } from "chess.js";
import { expect, test } from "vitest";
import { bruteForceTurns } from "../support/brute-force.js";
import { bytes, OPEN_PAWNS, picker, play } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const SCALE = Number(process.env.SOAK ?? 1);
const shortFen = (game) => game.fen().split(" ").slice(0, 4).join(" ");
const all = (afterstates) => Array.from({ length: afterstates.length }, (_, index) => afterstates.game(index));
const endsOf = (game) => all(game.afterstates()).map(shortFen).sort();

/** From the roll, and from after each move of one turn, whose most-dice duty the oracle knows only from the roll. */
function checkTurn(game, enPassant, pick) {
  const fen = game.fen();
  const turns = bruteForceTurns(fen, enPassant);
  if (turns.length === 0) {
    expect(endsOf(game), fen).toEqual([shortFen(play(game, "pass"))]);
    return;
  }
  const { moves } = pick(turns);
  moves.forEach((move, played) => {
    const open = turns.filter((turn) => turn.moves.slice(0, played).join() === moves.slice(0, played).join());
    expect(endsOf(game).join("\n"), `${fen} ${played}`).toBe(
      [...new Set(open.map(({ end }) => end()))].sort().join("\n"),
    );
    play(game, move);
  });
}

test.each(["any", "adjacent"])(
  "they are the distinct ends of brute force's turns, from mid-turn too (%s)",
  (enPassant) => {
    const pick = picker(`afterstates ${enPassant}`);
    for (let count = 0; count < 50 * SCALE; count++)
      checkTurn(Game.fromFen(withRoll(crampedPosition(pick), pick), { enPassant }), enPassant, pick);
    for (let count = 0; count < SCALE; count++) {
      const game = Game.fromFen(OPEN_PAWNS, { enPassant, maxTurns: 15 });
      while (!game.result()) checkTurn(play(game, withRoll("-", pick)), enPassant, pick);
    }
  },
);

test("a roll with thousands of turns loses none, and repeats none", { tags: ["slow"] }, () => {
  const fen = "k7/pp6/8/8/3Q4/8/6Q1/K7 w - - 0 1 QQQ";
  const ends = new Set(legalTurns(fen).map((moves) => shortFen(play(Game.fromFen(fen), moves.join(" ")))));
  expect(ends.size).toBeGreaterThan(2000);
  expect(Game.fromFen(fen).afterstates().length).toBe(ends.size);
});

test("in standard chess each move gives one, with no risk", () => {
  const fen = "r3k2r/1P4pp/8/3pP3/8/8/8/R3K2R w KQkq d6 0 1";
  const afterstates = Game.fromFen(fen, { variant: "standard" }).afterstates();
  const pieces = (text) => text.split(" ").slice(0, 3).join(" ");
  expect(
    all(afterstates)
      .map((game) => pieces(game.fen()))
      .sort(),
  ).toEqual(
    new Chess(fen)
      .moves({ verbose: true })
      .map(({ after }) => pieces(after))
      .sort(),
  );
  expect(new Set(all(afterstates).map((_, index) => afterstates.risk(index)))).toEqual(new Set([0]));
});

test("actions, games, risks and planes agree, and outlast changes to the game", () => {
  const pick = picker(7);
  let risky = 0;
  for (let count = 0; count < 25; count++) {
    const game = Game.fromFen(withRoll(crampedPosition(pick), pick));
    const [before, afterstates] = [game.clone(), game.afterstates()];
    expect(game.fen()).toBe(before.fen());
    game.apply(game.legalActions()[0]);
    const options = { history: pick([1, 4]), dicePlanes: pick([false, true]) };
    const games = all(afterstates);
    games.forEach((after, index) => {
      const replayed = before.clone();
      for (const action of afterstates.actions(index)) replayed.apply(action);
      expect([after.fen(), afterstates.risk(index)]).toEqual([replayed.fen(), kingCaptureChance(replayed.fen())]);
      risky += +(afterstates.risk(index) > 0);
    });
    const planes = Buffer.concat(games.map((after) => after.observe(options).observation.data));
    expect(bytes(afterstates.observe(options))).toBe(bytes(planes));
    expect(bytes(afterstates.observe({ ...options, dtype: "float32" }))).toBe(bytes(Float32Array.from(planes)));
  }
  expect(risky).toBeGreaterThan(100);
});

test("a turn that draws or takes the king has no risk", () => {
  const drawn = Game.fromFen("k6r/8/8/8/8/8/8/N6K w - - 99 80 NPP").afterstates();
  expect([drawn.game(0).result()?.reason, drawn.risk(0)]).toEqual(["fifty-moves", 0]);
  const wins = Game.fromFen("k6r/8/1N6/8/8/8/8/7K w - - 0 1 NPP").afterstates();
  expect(all(wins).map((game, index) => [game.result()?.reason, wins.risk(index) > 0])).toContainEqual([
    "king-capture",
    false,
  ]);
  expect(wins.length).toBe(6);
});

test("before a roll they are refused, after the end there are none, and an index is checked", () => {
  expect(() => Game.fromFen().afterstates()).toThrow("need a roll");
  expect(Game.fromFen("8/8/8/8/8/8/8/K7 w - -").afterstates().length).toBe(0);
  const afterstates = Game.fromFen(`${START_FEN} NKK`).afterstates();
  for (const method of ["actions", "game", "risk"])
    for (const index of [-1, 4, 0.5, "0", undefined]) expect(() => afterstates[method](index)).toThrow(InputError);
  expect(() => afterstates.observe({ histroy: 2 })).toThrow(InputError);
});
