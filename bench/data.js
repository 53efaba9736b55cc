import { createWriteStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parsePgn, startingPosition } from "chessops/pgn";
import { parseSan } from "chessops/san";
import { match, recordToPgn } from "dicechess-env/agents";
import { readBatches, readGames } from "dicechess-env/data";
import { alternate, liveBytes, report } from "./measure.js";

/** Games of about a real one's length; or those of the file that PGN names. */
async function samplePgn() {
  if (process.env.PGN) return `${readFileSync(process.env.PGN, "utf8")}\n\n`;
  const games = [];
  const onGame = (record) => games.push(recordToPgn(record));
  await match("expectimax:nodes=200", "expectimax:nodes=200", {
    variant: "standard",
    games: 200,
    seed: 1,
    maxTurns: 90,
    onGame,
  });
  return `${games.join("\n")}\n`;
}

const sample = await samplePgn();
const copiesIn = (bytes) => Math.ceil(bytes / sample.length);
const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const path = join(folder, "games.pgn");

const text = sample.repeat(copiesIn(1e6));
writeFileSync(path, text);
const rates = await alternate({
  // It gets the text ready in memory, and ours reads the file.
  chessops() {
    let moves = 0;
    for (const game of parsePgn(text)) {
      const position = startingPosition(game.headers).unwrap();
      for (const { san } of game.moves.mainline()) (position.play(parseSan(position, san)), moves++);
    }
    return moves;
  },
  async ours() {
    let moves = 0;
    for await (const { game } of readGames(path)) moves += game.steps.length;
    return moves;
  },
});
report("PGN to checked moves, chessops", rates.chessops, "moves/s");
report("PGN to checked moves, readGames", rates.ours, "moves/s");
report("ours against chessops", rates.ours / rates.chessops, "×", { must: 3, aim: 6 });

writeFileSync(path, sample.repeat(copiesIn(5e6)));
const batchesOf = (dtype) => async () => {
  let positions = 0;
  for await (const { shape } of readBatches(path, { seed: 1, dtype })) positions += shape[0];
  return positions;
};
const batched = await alternate({ float32: batchesOf("float32"), uint8: batchesOf("uint8") }, { rounds: 3 });
for (const [dtype, rate] of Object.entries(batched))
  report(`readBatches, ${dtype}`, rate, "positions/s", { must: 200_000 });

await pipeline(Array(copiesIn(1e9)).fill(sample), createWriteStream(path));

const gamesInSample = parsePgn(sample).length;
const marks = new Map(
  [100, 1000].map((megabytes) => [Math.floor((1e6 * megabytes) / sample.length) * gamesInSample, megabytes]),
);
let games = 0;
for await (const { game } of readGames(path)) {
  if (!marks.has((games += +Boolean(game)))) continue;
  report(`live memory after ${marks.get(games)} MB of PGN`, liveBytes() / 1e6, "MB");
  report("  and resident", process.memoryUsage.rss() / 1e6, "MB");
}
rmSync(folder, { recursive: true });
