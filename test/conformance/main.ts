// Holds the built package to a folder of expected values: npm run conformance -- DIR
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as api from "dicechess-env";
import { CASE_CHECKS } from "./cases.js";
import { REAL_FILE_SUITES } from "./real-files.js";
import { firstMoves, parseJsonLines, VECTOR_CHECKS } from "./vectors.js";

// These positions' counts need Chess960 castling. In the last, a king on h8 castles: here that right is dropped.
const CHESS960 = ["r1k1r2q", "r1k2r1q", "8/8/8/4B2b", "2r5/8", "4r3/3k4", "r2r3k/p7"];

function parsePerftCases(text) {
  const cases = [];
  let fen = "";
  for (const [word, ...rest] of text.split("\n").map((line) => line.trim().split(/\s+/))) {
    if (word === "epd") fen = rest.join(" ");
    const isChess960 = CHESS960.some((start) => fen.startsWith(start));
    if (word === "epd" && isChess960) console.log(`left out as Chess960: ${fen}`);
    if (word === "perft" && !isChess960) cases.push([fen, ...rest.map(Number)]);
  }
  return cases;
}

const suites = [
  ...Object.entries(VECTOR_CHECKS).map(([name, check]) => [`vectors/${name}`, parseJsonLines, check]),
  ...Object.entries(CASE_CHECKS).map(([name, check]) => [`cases/${name}`, parseJsonLines, check]),
  ...REAL_FILE_SUITES,
  ...[1, 2, 3].map((dice) => [
    `public/dicechess-engine/movegen_${dice}_dice.json`,
    JSON.parse,
    ({ fen, expectedMoves }) => assert.deepEqual(firstMoves(fen), [...expectedMoves].sort(), fen),
  ]),
  [
    "public/dicechess-engine/king_capture_probabilities.json",
    (text) => JSON.parse(text).testCases,
    ({ fen, expectedKingProbability }) =>
      assert.equal(api.kingCaptureChance(fen).toFixed(4), expectedKingProbability.toFixed(4), fen),
  ],
  [
    "public/python-chess/tricky.perft",
    parsePerftCases,
    ([fen, depth, leaves]) => assert.equal(api.perft(fen, depth), leaves, `${fen} at depth ${depth}`),
  ],
];

const folder = process.argv[2];
if (!folder) {
  console.error("Usage: npm run conformance -- DIR, where DIR holds vectors/, cases/ and public/");
  process.exit(2);
}

let passed = 0;
let failed = 0;
for (const [file, parse, check] of suites) {
  const cases = await parse(readFileSync(join(folder, file), "utf8"), join(folder, file));
  assert.ok(cases.length > 0, `${file} holds no cases`);
  const failures = [];
  for (const [index, item] of cases.entries()) {
    try {
      await check(item, folder);
    } catch (error) {
      failures.push(`  case ${index + 1}: ${error.message.slice(0, 500)}`);
    }
  }
  console.log(
    [`${file}: ${cases.length - failures.length} of ${cases.length} agree`, ...failures.slice(0, 5)].join("\n"),
  );
  passed += cases.length - failures.length;
  failed += failures.length;
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
