import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { Chess } from "chessops/chess";
import { perft as chessopsPerft } from "chessops/debug";
import { parseFen } from "chessops/fen";
import { perft, START_FEN } from "dicechess-env";
import { findProgram } from "../test/support/find-program.js";
import { alternate, report } from "./measure.js";

const KIWIPETE = "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1";
const CASES = [
  [START_FEN, 5],
  [KIWIPETE, 4],
  ["8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 1", 5],
];
const LEAVES = 4865609 + 4085603 + 674624;

function counting(count) {
  return () => {
    assert.equal(
      CASES.reduce((sum, [fen, depth]) => sum + count(fen, depth), 0),
      LEAVES,
    );
    return LEAVES;
  };
}

/** Forty passes in one process, so that its start-up is a small part of the time. */
function stockfishLeaves(path) {
  const input = CASES.map(([fen, depth]) => `position fen ${fen}\ngo perft ${depth}\n`)
    .join("")
    .repeat(40);
  const counts = execFileSync(path, { input, encoding: "utf8" }).matchAll(/Nodes searched: (\d+)/g);
  return [...counts].reduce((sum, match) => sum + Number(match[1]), 0);
}

const stockfish = findProgram("stockfish");
const rates = await alternate({
  ours: counting(perft),
  chessops: counting((fen, depth) => chessopsPerft(Chess.fromSetup(parseFen(fen).unwrap()).unwrap(), depth)),
  ...(stockfish && { Stockfish: () => stockfishLeaves(stockfish) }),
});
for (const [name, leaves] of Object.entries(rates)) report(name, leaves / 1e6, "M leaves/s");
report("ours against chessops", rates.ours / rates.chessops, "×", { must: 6, aim: 13 });
