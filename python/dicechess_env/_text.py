"""Text games, for language models."""

from typing import Any, Self

from ._game import HasGames
from ._node import running_node
from ._session import Session, naming_options, node_options

# A longer reply is invalid whatever it holds, so its rest need not cross to Node.
MOST_CHARACTERS = 1_000_001


def _clip(text: str) -> str:
    return text[:MOST_CHARACTERS] if isinstance(text, str) else text


class TextEnv(HasGames):
    """One learner against a named opponent, in Gymnasium's manner, with text for observations and actions.

    The options are those of TypeScript's `SingleAgentTextEnv` in snake case. With a `judge`, such as `"expert"`,
    `info["regret"]` is the best move's value less that of the move played.
    """

    def __init__(self, id: str = "DiceChess-v0", **options: Any) -> None:
        self._session = Session("text", {**options, "id": id})

    def reset(
        self, *, seed: int | str | None = None, options: dict[str, Any] | None = None, fen: str | None = None
    ) -> tuple[str, dict[str, Any]]:
        """Episodes with the same seed have the same start, colour and dice."""
        step = self._session.reset(lambda result, _: result, {"seed": seed, "fen": fen, **(options or {})})
        return step["observation"], step["info"]

    def step(self, text: str) -> tuple[str, float, bool, bool, dict[str, Any]]:
        """The observation is what the game has said since the last reply."""
        step = self._session.step(lambda result, _: result, _clip(text))
        return step["observation"], float(step["reward"]), step["terminated"], step["truncated"], step["info"]

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def text_prompt(fen: str, **options: Any) -> str:
    """One whole prompt for a position. Without an `id` or a `variant`, a FEN with dice is of Dice Chess."""
    with naming_options(options):
        return str(running_node().call(0, "textPrompt", fen, node_options(options))[0])


def read_reply(fen: str, text: str, **options: Any) -> dict[str, Any]:
    """The `action` that a reply plays and its `move` in UCI, or else its `problem`."""
    with naming_options(options):
        return dict(running_node().call(0, "readReply", fen, _clip(text), node_options(options))[0])
