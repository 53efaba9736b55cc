"""The environment in PettingZoo's agent-environment cycle."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from ._game import RENDER_MODES, HasGames, check_render_mode
from ._node import Arrays
from ._observations import ACTION_COUNT, Observation, ObservationReader, plain_action
from ._session import Session

CHANCE = "chance"


class RollSpace(spaces.Discrete):
    """The chance agent's actions, which are sampled as dice fall."""

    def __init__(self, chances: dict[int, float]) -> None:
        super().__init__(ACTION_COUNT)
        self.chances = np.zeros(ACTION_COUNT)
        self.chances[list(chances)] = list(chances.values())

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        weights = self.chances if mask is None else self.chances * mask
        if probability is not None or not weights.any():
            return super().sample(mask, probability)
        return super().sample(probability=weights / weights.sum())


class ChessEnv(HasGames, AECEnv[str, Observation, Any]):
    """Dice Chess or standard chess, with the options of TypeScript's `ChessEnv` in snake case."""

    def __init__(self, *, render_mode: str | None = None, dtype: Any = None, **options: Any) -> None:
        self.render_mode = check_render_mode(render_mode)
        self._session = Session("aec", options, has_snapshots=True)
        description = self._session.description
        self._reader = ObservationReader(description, dtype)
        self._chances = {roll["action"]: roll["probability"] for roll in description["rolls"]}
        self._steps = 0
        self.metadata = {"name": description["name"], "render_modes": RENDER_MODES, "is_parallelizable": False}
        self.possible_agents = list(description["agents"])
        self.observation_spaces = {agent: self._reader.space() for agent in self.possible_agents}
        self.action_spaces = {
            agent: RollSpace(self._chances) if agent == CHANCE else spaces.Discrete(ACTION_COUNT)
            for agent in self.possible_agents
        }
        self._seat_agents()

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[self._known(agent)]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """`options` may hold a `fen` or an `agent_state`."""

        def adopt(result: Any, arrays: Arrays) -> None:
            self._seat_agents()
            self._adopt(result, arrays)

        # PettingZoo's `api_test` passes the key "options", and expects no error.
        self._session.reset(adopt, {"seed": seed, **(options or {}), "options": None})
        if self.render_mode == "human":
            self.render()

    def step(self, action: Any) -> None:
        self._session.check_ready()
        agent = self.agent_selection
        if not self.agents:
            raise ValueError("The game is over and every agent has left: call reset() before the next step()")
        if self.terminations[agent] or self.truncations[agent]:
            if action is not None:
                raise ValueError(f"The game is over for {agent}, so its only step is None, not {action!r}")
            self._was_dead_step(None)
            self._steps += 1
            return
        if action is None:
            raise ValueError(f"step(None) is for a finished agent, and {agent} is still playing")
        self._session.step(self._adopt, plain_action(action))
        if self.render_mode == "human":
            self.render()

    def observe(self, agent: str) -> Observation:
        self._session.check_ready()
        arrays = self._arrays.copy() if agent == self._observer else self._session.call("observe", agent)[1]
        return self._reader.read(arrays)[0]

    def last(self, observe: bool = True) -> tuple[Observation | None, float, bool, bool, dict[str, Any]]:
        if not self.agents:
            raise ValueError("The game is over and every agent has left: call reset() before using last()")
        self._session.check_ready()
        return super().last(observe)

    def agent_iter(self, max_iter: int = 2**63) -> Iterator[str]:  # type: ignore[override]
        self._session.check_ready()
        while self.agents and max_iter > 0:
            steps, max_iter = self._steps, max_iter - 1
            yield self.agent_selection
            if steps == self._steps and max_iter > 0:
                raise ValueError("agent_iter() came round again without a step(): call step once in each turn")

    def legal_actions(self) -> list[int]:
        """The selected agent's mask as a sorted list."""
        actions: list[int] = np.flatnonzero(self.observe(self.agent_selection)["action_mask"]).tolist()
        return actions

    def chance_outcomes(self) -> list[tuple[int, float]]:
        """The 56 rolls, as actions with their chances, while the chance agent is to pick one."""
        is_due = self.agent_selection == CHANCE and self.legal_actions()
        return list(self._chances.items()) if is_due else []

    def render(self) -> Any:
        return self._draw()

    def close(self) -> None:
        self._session.close()

    def _known(self, agent: str) -> str:
        if agent not in self.possible_agents:
            raise ValueError(f"Unknown agent {agent!r}; the agents are {', '.join(self.possible_agents)}")
        return agent

    def _seat_agents(self) -> None:
        self.agents = self.possible_agents[:]
        self.agent_selection = self.agents[0]
        self.rewards = dict.fromkeys(self.agents, 0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos = {agent: {} for agent in self.agents}

    def _adopt(self, result: Any, arrays: Arrays) -> None:
        self._cumulative_rewards[self.agent_selection] = 0
        self._clear_rewards()
        if type(result) is dict:
            self.rewards, self.infos = result["rewards"], result["infos"]
            self.terminations, self.truncations = result["terminations"], result["truncations"]
            self._accumulate_rewards()
            result = result["agent"]
        self.agent_selection = self._observer = result
        self._arrays = arrays
        self._steps += 1
