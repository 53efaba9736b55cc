import { Game, ReplayBuffer, START_FEN } from "dicechess-env";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bytes, play, runNode, started, stepAtRandom } from "../support/helpers.js";
import { DUTY, envOptions, FENS, planesOf } from "../support/options.js";

function rowOf({ shape, observations, dice, legal, players }, row) {
  const size = 64 * shape[3];
  const cells = [observations.subarray(row * size, (row + 1) * size), dice.subarray(6 * row, 6 * row + 6)];
  const actions = Array.from(legal.actions).slice(legal.starts[row], legal.starts[row + 1]);
  return [...cells.map((array) => bytes(Uint8Array.from(array))), actions, players[row]].join();
}

test("batches hold what ChessEnv showed, in any options, also after the ring has gone round", () => {
  const property = fc.property(
    envOptions("auto"),
    fc.nat(),
    fc.constantFrom(undefined, 0, 1),
    fc.constantFrom("uint8", "float32"),
    (options, seed, player, dtype) => {
      const buffer = new ReplayBuffer({ capacity: 130, seed });
      const env = started({ ...options, maxTurns: 40 }, { seed });
      const moves = [];
      for (let count = 0; moves.length < 200; count++) {
        env.reset({ fen: FENS[count % FENS.length] });
        const played = [];
        while (env.legalActions().length > 0) {
          const { observation, dice } = env.last().observation;
          const mover = env.game().player();
          const row = [bytes(observation.data), bytes(dice), env.legalActions(), mover].join();
          played.push({ row, mover, clock: env.game().halfMoveClock(), action: stepAtRandom(env) });
        }
        expect(buffer.add(env.game(), { player })).toBe(moves.length);
        const { rewards, reason } = env.game().result();
        const own = played.filter(({ mover }) => mover === (player ?? mover));
        own.forEach((move, nth) =>
          Object.assign(move, {
            next: own[nth + 1],
            outcome: rewards[move.mover],
            isSampled: nth + 1 < own.length || reason !== "max-turns",
          }),
        );
        moves.push(...played);
      }
      expect(buffer.size).toBe(moves.slice(buffer.oldestId).filter(({ isSampled }) => isSampled).length);
      const batch = buffer.sample(24, { ...planesOf(options), dtype });
      batch.ids.forEach((id, row) => {
        const { isSampled, action, outcome, next, clock } = moves[id];
        expect([
          isSampled,
          rowOf(batch, row),
          batch.actions[row],
          batch.outcomes[row],
          batch.halfMoveClocks[row],
        ]).toEqual([true, moves[id].row, action, outcome, clock]);
        expect([batch.rewards[row], batch.terminations[row]]).toEqual(next ? [0, 0] : [outcome, 1]);
        if (next) expect(rowOf(batch.next, row)).toBe(next.row);
        else expect(batch.next.legal.starts[row + 1]).toBe(batch.next.legal.starts[row]);
      });
      expect(rowOf(buffer.observe([buffer.oldestId], planesOf(options)), 0)).toBe(moves[buffer.oldestId].row);
      expect(() => buffer.observe([buffer.oldestId - 1])).toThrow(/holds the ids from/);
    },
  );
  fc.assert(property, { numRuns: 25 });
});

test("a turn's duties survive, and a result from outside the rules ends the last move", () => {
  const buffer = new ReplayBuffer({ capacity: 10, seed: 1 });
  const game = play(Game.fromFen(DUTY), "c2c4 b3c5");
  expect([...buffer.observe([buffer.add(game) + 1]).legal.actions]).toEqual([
    Game.fromFen(DUTY).stringToAction("b3c5"),
  ]);
  const resigned = new ReplayBuffer({ capacity: 10, seed: 1 });
  const opening = play(Game.fromFen(START_FEN, { variant: "standard" }), "e2e4");
  resigned.add(opening);
  expect(() => resigned.sample(1)).toThrow(/no transitions yet/);
  resigned.add(opening, { result: [1, -1] });
  const { rewards, terminations, actions } = resigned.sample(1, { layout: "pettingzoo" });
  const inPettingZoo = Game.fromFen(START_FEN, { variant: "standard", layout: "pettingzoo" });
  expect([rewards[0], terminations[0], inPettingZoo.actionToString(actions[0])]).toEqual([1, 1, "e2e4"]);
});

test("what can't be stored or shown is refused", () => {
  const game = play(Game.fromFen(DUTY), "c2c4 b3c5");
  expect(() => new ReplayBuffer({ capacity: 1 }).add(game)).toThrow(/2 moves does not fit/);
  const buffer = new ReplayBuffer({ capacity: 2 });
  buffer.add(game);
  expect(() => buffer.sample(1, { layout: "pettingzoo" })).toThrow(/needs variant "standard"/);
  expect(() => buffer.sample(100_000, { history: 64 })).toThrow(/2\^30 cells/);
});

test("a position takes 90 bytes", () => {
  const program = `import { ReplayBuffer } from "dicechess-env";
    gc(), gc();
    const before = process.memoryUsage().arrayBuffers;
    globalThis.kept = new ReplayBuffer({ capacity: 1e6 });
    console.log(Math.round((process.memoryUsage().arrayBuffers - before) / 1e6));`;
  expect(
    Number(runNode(["--expose-gc", "--input-type=module", "-e", program], { env: { NO_COLOR: "1" } }).stdout),
  ).toBe(90);
});
