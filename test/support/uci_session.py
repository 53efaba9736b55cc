"""Asks a UCI engine what bot bridges and analysis boards ask, through python-chess, and prints the answers as JSON."""

import json
import sys

import chess
import chess.engine
from chess.engine import Limit

engine = chess.engine.SimpleEngine.popen_uci(json.loads(sys.argv[1]), timeout=60)
engine.configure({"Threads": 4, "Hash": 512, "Move Overhead": 100})
back_rank = chess.Board("6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1")


def ask(board, limit, moves=None, lines=1):
    root_moves = moves and [chess.Move.from_uci(move) for move in moves]
    infos = engine.analyse(board, limit, root_moves=root_moves, multipv=lines)
    return [[info["pv"][0].uci(), info["score"].relative.mate()] for info in infos]


answers = {
    "mates": [ask(back_rank, limit)[0] for limit in (Limit(mate=1), Limit(depth=30), Limit(nodes=1))],
    "mateInTwo": ask(chess.Board("kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1"), Limit(mate=2))[0],
    "mated": ask(chess.Board("k7/8/1K6/8/8/8/8/7R b - - 0 1"), Limit(depth=30))[0],
    "lines": ask(back_rank, Limit(depth=3), lines=3),
    "chosen": sorted(ask(back_rank, Limit(depth=3), ["e1e2", "e1d1"], lines=5)),
    "played": engine.play(back_rank, Limit(time=0.1), root_moves=[chess.Move.from_uci("e1f1")]).move.uci(),
}
engine.quit()
print(json.dumps(answers))
