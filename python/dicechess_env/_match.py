"""Matches for a policy in Python."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ._observations import Observation, ObservationReader, plain_actions
from ._session import Session, naming_options


def match(
    policy: Callable[[Observation], Any] | str, opponent: str, *, dtype: Any = None, **options: Any
) -> dict[str, Any]:
    """Plays pairs of games with the same dice and the colours swapped, and gives what `match --json` does.

    `policy` takes a batch of observations and gives an action for each, or is an agent's name. The options are those of
    TypeScript's `match`, with `history`, `dice_planes` and `layout` for the observations.
    """
    name = getattr(policy, "__name__", type(policy).__name__) if callable(policy) else policy
    sides = {"policy": name, "is_function": callable(policy), "opponent": opponent}
    with contextlib.closing(Session("match", {**options, **sides})) as session:
        reader = ObservationReader(session.description, dtype)
        while True:
            with naming_options(options):
                news, arrays = session.call("next")
            if "result" in news:
                break
            at, rows = 0, []
            for _ in range(news["observations"]):
                row, at = reader.read(arrays, at)
                rows.append(row)
            if rows and callable(policy):
                actions = policy({key: np.stack([row[key] for row in rows]) for key in rows[0]})
                session.call("answer", plain_actions(actions))
    result: dict[str, Any] = news["result"]
    forfeits = [f"{one['agent']} forfeited a game: {one['reason']}" for one in result["forfeits"][:1]]
    for line in news["notices"] + forfeits:
        warnings.warn(line, stacklevel=2)
    return result
