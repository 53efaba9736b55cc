"""Plays one game under a clock between two UCI engines, through python-chess, and prints how it went as JSON."""

import json
import logging
import sys
import time

import chess
import chess.engine

commands = json.loads(sys.argv[1])
SECONDS, INCREMENT = map(float, sys.argv[2:4])
complaints = []


class Collector(logging.Handler):
    def emit(self, record):
        complaints.append(record.getMessage())


logging.getLogger("chess.engine").addHandler(Collector(logging.WARNING))

engines = [chess.engine.SimpleEngine.popen_uci(command, timeout=60) for command in commands]
clocks = [SECONDS, SECONDS]
board = chess.Board()
informed = [0, 0]
while not board.is_game_over() and board.ply() < 200 and min(clocks) > 0:
    side = board.ply() % 2
    limit = chess.engine.Limit(white_clock=clocks[0], black_clock=clocks[1], white_inc=INCREMENT, black_inc=INCREMENT)
    began = time.monotonic()
    answer = engines[side].play(board, limit, info=chess.engine.INFO_ALL)
    clocks[side] -= time.monotonic() - began
    if clocks[side] > 0:
        clocks[side] += INCREMENT
    informed[side] += "score" in answer.info and answer.info.get("pv", [None])[0] == answer.move
    board.push(answer.move)
for engine in engines:
    engine.quit()
print(
    json.dumps(
        {
            "plies": board.ply(),
            "clocks": clocks,
            "informed": informed,
            "complaints": complaints,
            "valid": board.is_valid(),
        }
    )
)
