"""Standard chess with the bytes, types and action numbers of PettingZoo's `chess_v6`."""

from typing import Any

from ._aec import ChessEnv


def env(render_mode: str | None = None, screen_height: int | None = None, **options: Any) -> ChessEnv:
    """`screen_height` is taken for the sake of PettingZoo's programs, and has no effect: there is no window."""
    made = ChessEnv(render_mode=render_mode, variant="standard", layout="pettingzoo", dtype=bool, **options)
    made.metadata["name"] = "chess_v6"
    return made


raw_env = env
