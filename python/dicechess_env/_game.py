"""What every environment can say about its game."""

from typing import Any

from ._observations import plain_action
from ._session import Session

RENDER_MODES = ["ansi", "human", "svg"]


def check_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise ValueError(f"Bad options: render_mode: expected {' | '.join(RENDER_MODES)}, got {mode!r}")
    return mode


def reset_options(seed: Any, options: dict[str, Any] | None) -> dict[str, Any]:
    """Gymnasium takes fewer seeds than Node does, and must not refuse one after Node has used it."""
    seed = plain_action(seed)
    if seed is not None and (type(seed) is not int or seed < 0):
        raise ValueError(f"Bad reset options: seed: expected one whole number of at least 0, got {seed!r}")
    return {"seed": seed, **(options or {})}


class HasGames:
    """`game` is an index into a batch. A single environment has only game 0."""

    _session: Session
    render_mode: str | None

    def fen(self, game: int = 0) -> str:
        return str(self._session.ask("fen", game))

    def action_to_string(self, action: int, game: int = 0) -> str:
        """The move in UCI, or the dice step."""
        return str(self._session.ask("actionToString", game, plain_action(action)))

    def action_to_san(self, action: int, game: int = 0) -> str:
        return str(self._session.ask("actionToSan", game, plain_action(action)))

    def string_to_action(self, text: str, game: int = 0) -> int:
        """Reads UCI, SAN or a dice step."""
        return int(self._session.ask("stringToAction", game, text))

    def _draw(self, game: int = 0) -> Any:
        picture = self._session.ask("draw", game, self.render_mode == "svg")
        return print(picture, end="\n\n") if self.render_mode == "human" else picture
