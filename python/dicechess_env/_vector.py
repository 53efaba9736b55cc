"""Batches of games, as Gymnasium's vector environments. Each batch is stepped by one request."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._game import RENDER_MODES, HasGames, check_render_mode, reset_options
from ._node import Arrays
from ._observations import ACTION_COUNT, Observation, ObservationReader, plain_action, plain_actions, read_mask
from ._session import Session

Step = tuple[Observation, NDArray[Any], NDArray[Any], NDArray[Any], dict[str, Any]]


class Batch(HasGames, VectorEnv[Observation, Any, NDArray[Any]]):
    """A game that ends restarts within the same step. `info["final_obs"]` then has its last observation."""

    def __init__(
        self, kind: str, num_envs: int, render_mode: str | None = None, dtype: Any = None, **options: Any
    ) -> None:
        if "masks" in options:
            raise ValueError('Bad options: unknown key "masks"')
        self.render_mode = check_render_mode(render_mode)
        self._session = Session(kind, {**options, "num_envs": num_envs}, has_snapshots=kind == "selfPlay")
        self._reader = ObservationReader(self._session.description, dtype)
        self.num_envs = int(num_envs)
        self.metadata = {"autoreset_mode": AutoresetMode.SAME_STEP, "render_modes": RENDER_MODES}
        self.single_observation_space = self._reader.space()
        self.single_action_space = spaces.Discrete(ACTION_COUNT)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Starts every game anew. One seed decides all games, and without one the random streams go on."""
        observations, *_, info = self._session.reset(self._adopt, reset_options(seed, options))
        super().reset(seed=plain_action(seed))
        return observations, info

    def step(self, actions: Any) -> Step:
        return self._session.step(self._adopt, plain_actions(actions))

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal in each game."""
        self._session.check_ready()
        return read_mask(self._arrays, 5 * self.num_envs, self.num_envs)[0].view(np.bool_)

    def sample_actions(self) -> NDArray[np.int64]:
        """A seeded random legal action for each game. They are drawn once for each step."""
        self._session.check_ready()
        return self._arrays[: 4 * self.num_envs].view(np.int32).astype(np.int64)

    def render(self) -> Any:
        return tuple(self._draw(game) for game in range(self.num_envs)) if self.render_mode else None

    def close_extras(self, **kwargs: Any) -> None:
        if hasattr(self, "_session"):
            self._session.close()

    def _adopt(self, ends: list[list[Any]], arrays: Arrays) -> Step:
        """The arrays begin with a random action and who moves next, in five bytes for each game."""
        count = self.num_envs
        self._arrays = arrays
        observations, at = self._reader.read(arrays, 5 * count, count)
        rewards = np.zeros(count, np.float32)
        terminations, truncations = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
        players = arrays[4 * count : 5 * count].astype(np.int64)
        info: dict[str, Any] = {"player": players, "_player": ~terminations}
        if ends:
            final_obs, reasons = np.empty(count, object), np.empty(count, object)
            final_players = np.zeros(count, np.int64)
            # A last observation that is kept must not keep the whole batch in memory.
            last_arrays, at = arrays[at:].copy(), 0
            for game, reward, player, reason, is_truncated in ends:
                final_obs[game], at = self._reader.read(last_arrays, at)
                rewards[game], final_players[game], reasons[game] = reward, player, reason
                (truncations if is_truncated else terminations)[game] = True
            ended = terminations | truncations
            final_info = {"player": final_players, "_player": ended.copy(), "reason": reasons, "_reason": ended.copy()}
            info.update(final_obs=final_obs, _final_obs=ended, final_info=final_info, _final_info=ended.copy())
        return observations, rewards, terminations, truncations, info


class SelfPlayVectorEnv(Batch):
    """The caller moves for both sides. `info["player"]` is who moves next, and a reward is for who moved."""

    def __init__(self, num_envs: int, **options: Any) -> None:
        super().__init__("selfPlay", num_envs, **options)


class SingleAgentVectorEnv(Batch):
    """One learner in each game, against a named opponent. `info["player"]` is its colour, with 0 for White."""

    def __init__(self, num_envs: int, **options: Any) -> None:
        super().__init__("singleBatch", num_envs, **options)
