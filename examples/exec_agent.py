"""An outside agent for Dice Chess: dicechess-env match "exec:python3 examples/exec_agent.py" random

It picks from legal_moves, which only Dice Chess states carry.
"""

import json
import sys

WORTH = {"p": 1, "n": 3, "b": 3, "r": 5, "q": 9, "k": 100}


def answer(state):
    if state.get("draw_offered"):
        return {"action": "accept_draw"}
    if "legal_moves" not in state:
        print("This example plays Dice Chess only.", file=sys.stderr)
        return {"action": "resign"}
    board = state["board"]
    move = max(state["legal_moves"], key=lambda uci: WORTH.get(board.get(uci[2:4], "").lower(), 0))
    return {"from": move[:2], "to": move[2:4], "promotion": move[4:].upper() or None}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
