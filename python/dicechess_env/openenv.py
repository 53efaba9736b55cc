"""`TextEnv` behind OpenEnv's server: `python -m dicechess_env.openenv --port 8000`."""

import argparse
import functools
import random
import uuid
from typing import Any

import uvicorn
from openenv.core.env_server import Action, Environment, Observation, State, create_app
from openenv.core.env_server.types import ConcurrencyConfig, EnvironmentMetadata
from pydantic import Field
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.responses import JSONResponse

from ._session import read_fens
from ._text import TextEnv

# A reply of 1 MB fits even if JSON escapes every character.
MOST_MESSAGE_BYTES = 8 << 20
# Only a session that was made over HTTP can be idle without a socket, whose closing frees any other.
IDLE_SECONDS = 60


class ChessAction(Action):
    message: str = Field(description="The model's whole reply, with its move in square brackets")


class ChessObservation(Observation):
    prompt: str = Field(description="What the game has said since the last reply")
    fen: str
    truncated: bool = Field(default=False, description="Whether the turn limit ended the game")
    info: dict[str, Any] = Field(description="color, and as they apply: move, problem, regret and reason")


class ChessEnvironment(Environment[ChessAction, ChessObservation, State]):
    """A client chooses only the seed and the position. All else is settled when the server starts."""

    SUPPORTS_CONCURRENT_SESSIONS = True
    # Node answers one request at a time, so more threads would only take memory.
    REQUIRES_SINGLE_THREAD_EXECUTOR = True

    def __init__(self, options: dict[str, Any], fens: list[str]) -> None:
        super().__init__()
        self._options, self._fens = options, fens
        self._env: TextEnv | None = None
        self._starts = random.Random()
        self._state = State()

    def reset(
        self, seed: int | None = None, episode_id: str | None = None, fen: str | None = None, **others: Any
    ) -> ChessObservation:
        if others:
            raise ValueError("A reset takes only seed, episode_id and fen. The server's flags choose the rest.")
        state = State(episode_id=episode_id or str(uuid.uuid4()))
        # The server makes an environment for each question about itself, so an opponent is loaded only for a game.
        self._env = self._env or TextEnv(**self._options)
        if seed is not None:
            self._starts.seed(str(seed))
        if fen is None and self._fens:
            fen = self._starts.choice(self._fens)
        prompt, info = self._env.reset(seed=seed, fen=fen)
        self._state = state
        return ChessObservation(prompt=prompt, fen=self._env.fen(), info=info)

    def step(self, action: ChessAction, timeout_s: float | None = None, **_: Any) -> ChessObservation:
        if self._env is None:
            raise ValueError("Reset first. Only a session on the WebSocket keeps its game between calls.")
        prompt, reward, terminated, truncated, info = self._env.step(action.message)
        self._state.step_count += 1
        done = terminated or truncated
        return ChessObservation(
            prompt=prompt, fen=self._env.fen(), info=info, reward=reward, done=done, truncated=truncated
        )

    @property
    def state(self) -> State:
        return self._state

    def get_metadata(self) -> EnvironmentMetadata:
        return EnvironmentMetadata(name="dicechess-env", description=f"{self._options['id']}, played in text")

    def close(self) -> None:
        if self._env is not None:
            self._env.close()


def parse_flags() -> tuple[argparse.ArgumentParser, dict[str, Any]]:
    parser = argparse.ArgumentParser(
        prog="python -m dicechess_env.openenv", description="Serves text games to OpenEnv's clients."
    )
    flag = parser.add_argument
    flag("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    flag("--port", type=int, default=8000, help="(default: %(default)s)")
    flag("--max-sessions", type=int, default=256, help="(default: %(default)s)")
    flag("--id", default="DiceChess-v0", help="the game: DiceChess-v0, the default, or Chess-v0")
    flag("--opponent", default="greedy", help="any agent, such as expert:nodes=1000 (default: %(default)s)")
    flag("--judge", help="gives each move's regret: expert, net:DIR or uci:COMMAND")
    flag("--color", choices=["white", "black", "random"], help="the learner's side (default: random)")
    flag("--fens", metavar="FILE", help="start games from these positions")
    flag("--max-turns", type=int, help="cut games off after this many turns")
    flag("--retries", type=int, help="how often an invalid reply is asked for again (default: 0)")
    flag("--pick", choices=["first", "last"], help="which marked move of a reply counts (default: first)")
    flag("--no-board", dest="is_open", action="store_false", help="do not show the board")
    flag("--no-valid-moves", dest="show_valid", action="store_false", help="do not list the valid moves")
    return parser, vars(parser.parse_args())


def main() -> None:
    parser, options = parse_flags()
    host, port, sessions, file = (options.pop(name) for name in ("host", "port", "max_sessions", "fens"))
    try:
        if sessions < 1 or not 0 <= port <= 65535:
            raise ValueError("--max-sessions must be at least 1, and --port from 0 to 65535")
        fens = read_fens(file, options) if file else []
        # It shows any mistake in the flags at once, and keeps the judge loaded while the server runs.
        first = TextEnv(**options)
    except (ValueError, RuntimeError) as error:
        parser.exit(2, f"error: {error}\n")
    limits = ConcurrencyConfig(max_concurrent_envs=sessions, session_timeout=IDLE_SECONDS)
    make = functools.partial(ChessEnvironment, options, fens)
    app = create_app(make, ChessAction, ChessObservation, env_name="dicechess_env", concurrency_config=limits)
    app.add_exception_handler(ValueError, lambda _, error: JSONResponse({"detail": str(error)}, 400))
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=MOST_MESSAGE_BYTES)
    with first:
        uvicorn.run(app, host=host, port=port, ws_max_size=MOST_MESSAGE_BYTES)


if __name__ == "__main__":
    main()
