"""Observations and actions as they cross the pipe. `cli/bridge/observations.ts` describes their bytes."""

import struct
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ._node import Arrays

ACTION_COUNT = 4672
FACES = 6
COUNT = struct.Struct("=i")

Observation = dict[str, NDArray[Any]]


class ObservationReader:
    """Each reply has memory of its own, so no observation is ever overwritten."""

    def __init__(self, description: dict[str, Any], dtype: Any = None) -> None:
        self.channels: int = description["channels"]
        self.has_dice: bool = description["hasDice"]
        dtypes = {str(np.dtype(kind)): kind for kind in (np.uint8, np.bool_, np.float32)}
        name = getattr(dtype, "__name__", str(dtype or "uint8"))
        if name not in dtypes:
            raise ValueError(f"Bad options: dtype: expected {' | '.join(dtypes)}, got {dtype!r}")
        self.dtype: Any = dtypes[name]

    def space(self) -> spaces.Space[Any]:
        parts: dict[str, spaces.Space[Any]] = {
            "observation": spaces.Box(0, 1, (8, 8, self.channels), self.dtype),
            "action_mask": spaces.Box(0, 1, (ACTION_COUNT,), np.int8),
        }
        if self.has_dice:
            parts["dice"] = spaces.Box(0, 3, (FACES,), np.uint8)
        return spaces.Dict(parts)

    def read(self, arrays: Arrays, at: int = 0, games: int | None = None) -> tuple[Observation, int]:
        """One observation, or a batch for so many games, and where its bytes end. It may share memory with `arrays`."""
        batch, rows = ((), 1) if games is None else ((games,), games)
        mask, at = read_mask(arrays, at, games)
        end = at + 64 * self.channels * rows
        planes: NDArray[Any] = arrays[at:end].reshape(*batch, 8, 8, self.channels)
        if self.dtype is not np.uint8:
            planes = planes.view(np.bool_).astype(self.dtype, copy=False)
        observation: Observation = {"observation": planes, "action_mask": mask}
        if self.has_dice:
            observation["dice"] = arrays[end : end + FACES * rows].reshape(*batch, FACES).copy()
        return observation, end + FACES * rows


def read_mask(arrays: Arrays, at: int = 0, games: int | None = None) -> tuple[NDArray[np.int8], int]:
    end = at + 4 + 4 * COUNT.unpack_from(arrays.data, at)[0]
    mask = np.zeros(ACTION_COUNT * (games or 1), np.int8)
    mask[arrays[at + 4 : end].view(np.int32).astype(np.intp)] = 1
    return mask.reshape(games, -1) if games else mask, end


def plain_actions(actions: Any) -> Any:
    """Whole numbers of 16 bits cross as bytes in hexadecimal. Any others cross as a list, for Node to refuse."""
    numbers = np.asarray(actions)
    if numbers.ndim != 1:
        raise ValueError(f"Expected one whole number for each game, got the shape {numbers.shape}")
    if numbers.dtype.kind in "iu" and numbers.size and 0 <= np.bitwise_or.reduce(numbers) < 1 << 16:
        return numbers.astype(np.uint16).tobytes().hex()
    return numbers.tolist()


def plain_action(action: Any) -> Any:
    """A tensor or an array that holds one number is that number."""
    return action.tolist() if hasattr(action, "tolist") else action
