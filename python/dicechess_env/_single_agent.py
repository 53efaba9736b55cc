"""One learner against an opponent, as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ._game import RENDER_MODES, HasGames, check_render_mode, reset_options
from ._node import Arrays
from ._observations import ACTION_COUNT, Observation, ObservationReader, plain_action, read_mask
from ._session import Session


class SingleAgentEnv(HasGames, gymnasium.Env[Observation, Any]):
    """The opponent's moves and all rolls happen inside `step`. The opponent is an agent's name, by default `greedy`."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 2}  # noqa: RUF012

    def __init__(self, *, render_mode: str | None = None, dtype: Any = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        self._session = Session("single", options)
        self._reader = ObservationReader(self._session.description, dtype)
        self.observation_space = self._reader.space()
        self.action_space = gymnasium.spaces.Discrete(ACTION_COUNT)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """`options` may hold a `fen` or an `agent_state`."""
        observation, step = self._session.reset(self._adopt, reset_options(seed, options))
        super().reset(seed=plain_action(seed))
        if self.render_mode == "human":
            self.render()
        return observation, step["info"]

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        observation, step = self._session.step(self._adopt, plain_action(action))
        if self.render_mode == "human":
            self.render()
        return observation, float(step["reward"]), step["terminated"], step["truncated"], step["info"]

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal, as sb3-contrib's `MaskablePPO` asks."""
        self._session.check_ready()
        return read_mask(self._arrays, 0)[0].view(np.bool_)

    def render(self) -> Any:
        return self._draw() if self.render_mode else None

    def close(self) -> None:
        self._session.close()

    def _adopt(self, result: Any, arrays: Arrays) -> tuple[Observation, Any]:
        self._arrays = arrays
        return self._reader.read(arrays)[0], result
