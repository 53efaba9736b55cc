"""An object that lives in Node, with all that makes it safe to interrupt, copy and fork."""

import contextlib
import itertools
import math
import os
import re
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from ._node import Arrays, Node, forget_after_fork, running_node

T = TypeVar("T")
LARGEST_WHOLE_NUMBER = 2**53 - 1

_ids = itertools.count(1)


def _camel_case(name: str) -> str:
    return re.sub("_([a-z])", lambda found: found[1].upper(), name)


def node_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as TypeScript names them. `None` leaves an option at its default."""
    given = {_camel_case(name): value for name, value in options.items() if value is not None}
    if isinstance(given.get("maxTurns"), float) and given["maxTurns"] == math.inf:
        # JSON has no infinity, but JavaScript reads a number this large as that.
        given["maxTurns"] = 10**400
    if isinstance(given.get("seed"), int) and abs(given["seed"]) > LARGEST_WHOLE_NUMBER:
        given["seed"] = str(given["seed"])
    return given


@contextlib.contextmanager
def naming_options(options: Mapping[str, Any]) -> Iterator[None]:
    """Has an error name the options as the caller wrote them."""
    try:
        yield
    except ValueError as error:
        names = {_camel_case(name): name for name in options}
        raise ValueError(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), str(error))) from None


def read_fens(path: str | os.PathLike[str], options: Mapping[str, Any]) -> list[str]:
    """The positions in a file, for the game that the options name."""
    game = {name: options.get(name) for name in ("variant", "id")}
    fens: list[str] = running_node().call(0, "readFens", os.path.abspath(path), node_options(game))[0]
    return fens


class Session:
    """A copy opens itself anew when it is first used. It has the original's games only if `has_snapshots`."""

    _node: Node | None

    def __init__(self, kind: str, options: Mapping[str, Any], has_snapshots: bool = False) -> None:
        self.kind = kind
        self.options = dict(options)
        if isinstance(options.get("fens"), str | os.PathLike):
            self.options["fens"] = read_fens(options["fens"], options)
        self.has_snapshots = has_snapshots
        self.folder = os.getcwd()
        self.is_closed = False
        self._detach(None)
        self.description: dict[str, Any] = self._open()

    def call(self, method: str, *args: object) -> tuple[Any, Arrays]:
        if self._node is None:
            self._open()
        assert self._node is not None
        return self._node.call(self._id, method, *args)

    def ask(self, method: str, *args: object) -> Any:
        """For a method that changes nothing, and has no arrays in its reply."""
        self.check_ready()
        return self.call(method, *args)[0]

    def reset(self, adopt: Callable[[Any, Arrays], T], options: Mapping[str, Any]) -> T:
        with naming_options(options):
            return self._change(adopt, "reset", node_options(options))

    def step(self, adopt: Callable[[Any, Arrays], T], action: object) -> T:
        self.check_ready()
        return self._change(adopt, "step", action)

    def check_ready(self) -> None:
        if self._why_unready:
            if self._node is not None and self._node.process.poll() is not None:
                raise self._node.death()
            raise ValueError(self._why_unready)

    def close(self) -> None:
        self.is_closed = True
        self._why_unready = "This environment is closed"
        node, self._node = self._node, None
        if node is not None:
            self._drop()
            # The opponent may be a program, which should end now. But a signal handler must not wait for a request.
            if not node.lock.locked() and not node.was_interrupted:
                with contextlib.suppress(RuntimeError):
                    node.call(0, "echo", "")

    def snapshot(self) -> Any:
        if not self.has_snapshots or self._why_unready:
            return None
        return self._snapshot if self._node is None else self.call("snapshot")[0]

    def __getstate__(self) -> tuple[dict[str, Any], Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}, self.snapshot()

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        vars(self).update(state[0])
        self._detach(state[1])

    def _detach(self, snapshot: Any) -> None:
        self._node = None
        self._snapshot = snapshot
        self._why_unready = "" if snapshot else "Call reset() first"

    def _open(self) -> Any:
        if self.is_closed:
            raise ValueError("This environment is closed")
        node = running_node()
        self._id = next(_ids)
        self._drop = weakref.finalize(self, node.dropped.append, self._id)
        with naming_options(self.options):
            place = self.folder if os.path.isdir(self.folder) else os.getcwd()
            opening = (self._id, self.kind, node_options(self.options), self._snapshot, place, dict(os.environ))
            description = node.call(0, "open", *opening)[0]
        self._node, self._snapshot = node, None
        _open_sessions.add(self)
        return description

    def _change(self, adopt: Callable[[Any, Arrays], T], method: str, argument: object) -> T:
        """`adopt` takes the reply into the caller's own state, which is out of date until it returns."""
        before, self._why_unready = self._why_unready, "The last call failed or was interrupted: call reset()"
        try:
            result, arrays = self.call(method, argument)
        except ValueError:
            self._why_unready = before
            raise
        adopted = adopt(result, arrays)
        self._why_unready = ""
        return adopted


_open_sessions: weakref.WeakSet[Session] = weakref.WeakSet()
_snapshots_for_fork: dict[Session, Any] = {}


def _before_fork() -> None:
    for session in list(_open_sessions):
        with contextlib.suppress(RuntimeError):
            _snapshots_for_fork[session] = session.snapshot()


def _in_forked_process() -> None:
    forget_after_fork()
    for session in list(_open_sessions):
        session._detach(_snapshots_for_fork.get(session))
    _snapshots_for_fork.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_snapshots_for_fork.clear, after_in_child=_in_forked_process
    )
