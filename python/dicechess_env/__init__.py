"""Dice Chess and standard chess for reinforcement learning. The rules, encodings and agents run in a Node process."""

import gymnasium

from . import chess_v6
from ._aec import ChessEnv
from ._match import match
from ._node import OpponentError
from ._single_agent import SingleAgentEnv
from ._text import TextEnv, read_reply, text_prompt
from ._vector import SelfPlayVectorEnv, SingleAgentVectorEnv

env = ChessEnv

__all__ = [
    "ChessEnv",
    "OpponentError",
    "SelfPlayVectorEnv",
    "SingleAgentEnv",
    "SingleAgentVectorEnv",
    "TextEnv",
    "chess_v6",
    "env",
    "match",
    "read_reply",
    "text_prompt",
]

for _id, _variant in {"DiceChess-v0": "dice", "Chess-v0": "standard"}.items():
    gymnasium.register(
        _id,
        entry_point="dicechess_env:SingleAgentEnv",
        vector_entry_point="dicechess_env:SingleAgentVectorEnv",
        kwargs={"variant": _variant},
    )
