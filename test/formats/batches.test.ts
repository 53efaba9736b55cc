import { Game } from "dicechess-env";
import { match, recordToPgn } from "dicechess-env/agents";
import { readBatches, readGames } from "dicechess-env/data";
import { expect, test } from "vitest";
import { all } from "../conformance/cases.js";
import { bytes, fixturePath, tempFile } from "../support/helpers.js";

async function recorded(variant) {
  const records = [];
  await match("greedy", "random", {
    variant,
    games: 4,
    seed: 1,
    maxTurns: 30,
    onGame: (record) => records.push(record),
  });
  return records;
}

const describeRow = (...parts) => JSON.stringify(parts.map((part) => (ArrayBuffer.isView(part) ? bytes(part) : part)));

/** What `Game` shows before each move of the games in a file. */
async function rowsByHand(path, options) {
  const rows = [];
  for (const {
    game: { variant, start, steps, result, record },
  } of await all(readGames(path))) {
    const game = Game.fromFen(start, { variant, layout: options.layout });
    const hasOutcome = result !== "*" && record?.reason !== "max-turns";
    for (const step of steps) {
      game.playOn();
      const action = game.stringToAction(step);
      const { observation, dice } = game.observe(options);
      const outcome = result === "1-0" || result === "0-1" ? (Number(result[2 * game.player()]) ? 1 : -1) : 0;
      if (/\d/.test(step))
        rows.push(describeRow(observation.data, dice, game.legalActions(), action, outcome, +hasOutcome));
      game.apply(action);
    }
  }
  return rows;
}

function rowsOf({ shape: [rows, , , channels], observations, dice, legal, actions, outcomes, hasOutcome }) {
  const part = (array, size, row) => Uint8Array.from(array.subarray(row * size, (row + 1) * size));
  return Array.from({ length: rows }, (_, row) =>
    describeRow(
      part(observations, 64 * channels, row),
      part(dice, 6, row),
      [...legal.actions.subarray(legal.starts[row], legal.starts[row + 1])],
      actions[row],
      outcomes[row],
      hasOutcome[row],
    ),
  );
}

const asRecords = async () => tempFile((await recorded("dice")).map((record) => JSON.stringify(record)).join("\n"));
const asPgn = async () =>
  tempFile(
    `${(await recorded("standard")).map(recordToPgn).join("")}1. Nf3 Nf6 2. Ng1 Ng8 3. Nf3 Nf6 4. Ng1 Ng8 5. e4 *\n1. d4 d5 0-1`,
  );

test.each([
  ["dice records", asRecords, { history: 3, dicePlanes: true }],
  ["PGN", asPgn, {}],
  ["PGN", asPgn, { layout: "pettingzoo" }],
  ["self-play data", () => fixturePath("self-play-v1.jsonl"), {}],
])("%s give each move once, as a Game shows it (%#)", async (_, make, options) => {
  const path = await make();
  const batches = await all(readBatches([path], { ...options, batchSize: 7, shuffleBuffer: 40, seed: 1 }));
  expect(batches.slice(0, -1).filter(({ shape }) => shape[0] !== 7)).toEqual([]);
  expect(batches.flatMap(rowsOf).sort()).toEqual((await rowsByHand(path, options)).sort());
});

test("the seed decides the order, and a bad game or one of another variant is named", async () => {
  const [path, errors] = [await asPgn(), []];
  const order = async (seed) => (await all(readBatches(path, { seed }))).flatMap(({ actions }) => [...actions]);
  expect(await order(1)).toEqual(await order(1));
  expect(await order(2)).not.toEqual(await order(1));
  const batches = await all(
    readBatches([tempFile("1. e5 *\n1. e4 *"), await asRecords()], { onError: (line) => errors.push(line) }),
  );
  expect([batches[0].shape, errors.length, errors[0], errors[1]]).toEqual([
    [1, 8, 8, 20],
    5,
    expect.stringMatching(/line 1: .*illegal/),
    expect.stringMatching(/variant dice, not standard/),
  ]);
  await expect(readBatches(tempFile("")).next()).rejects.toThrow(/no game with a move/);
});
