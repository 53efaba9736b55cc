"""The Node process, of which each Python process has one. `cli/bridge/pipes.ts` describes the messages."""

import atexit
import errno
import io
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

BRIDGE = Path(__file__).parent / "js" / "dist" / "bridge.js"
SOCKET_BYTES = 4 << 20

Arrays = NDArray[np.uint8]


class OpponentError(RuntimeError):
    """The opponent failed to move. The episode has no result, and the environment needs a reset."""


ERRORS: dict[str, type[Exception]] = {"InputError": ValueError, "OpponentError": OpponentError}


def _as_json(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise ValueError(f"Expected a number, a string or a list, got {type(value).__name__}")


_encode = json.JSONEncoder(default=_as_json, allow_nan=False, check_circular=False).encode
_decode = json.JSONDecoder().raw_decode


def _channel() -> tuple[int, int, int, int]:
    """The descriptors that we read and write, and those that Node does. A socket pair is quicker than pipes."""
    if sys.platform == "win32":
        (reads, their_output), (their_input, writes) = os.pipe(), os.pipe()
        return reads, writes, their_input, their_output
    ours, theirs = socket.socketpair()
    theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SOCKET_BYTES)
    ours.setblocking(True)
    theirs.setblocking(True)
    return os.dup(ours.fileno()), ours.detach(), os.dup(theirs.fileno()), theirs.detach()


class Node:
    """One request is under way at a time, whichever thread makes it."""

    def __init__(self) -> None:
        program = shutil.which("node")
        if program is None:
            raise RuntimeError(
                "dicechess-env needs `node` on the path: install Node.js 20 or later from https://nodejs.org"
            )
        reads, writes, their_input, their_output = _channel()
        self._requests, self._replies = io.BufferedWriter(io.FileIO(writes, "w")), io.BufferedReader(io.FileIO(reads))
        with io.FileIO(their_input) as stdin, io.FileIO(their_output, "w") as stdout:
            self.process = subprocess.Popen(
                [program, BRIDGE, str(os.getpid())],
                stdin=stdin,
                stdout=stdout,
                # Ctrl-C reaches a terminal's whole group of processes, and is for Python alone to handle.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self.lock = threading.Lock()
        # The garbage collector may drop a session in the middle of a request, so the next request tells Node.
        self.dropped: list[int] = []
        self.was_interrupted = False

    def call(self, session: int, method: str, *args: object) -> tuple[Any, Arrays]:
        """Gives the result, and the bytes of the arrays that came with it."""
        with self.lock:
            if self._replies.closed:
                raise self.death()
            dropped = self.dropped[:]
            request = _encode((dropped, session, method, *args))
            if self.was_interrupted:
                self._skip_old_replies()
            self.was_interrupted = True
            self._send(request)
            reply = _decode(self._read_line().decode())[0]
            arrays = np.empty(reply[0] if type(reply) is list else 0, np.uint8)
            if self._replies.readinto(arrays.data) < arrays.size:
                raise self.death()
            self.was_interrupted = False
            del self.dropped[: len(dropped)]
        if type(reply) is dict:
            raise ERRORS.get(reply["name"], RuntimeError)(reply["message"])
        return reply[1], arrays

    def stop(self) -> None:
        """Node closes its agents and ends when its input does, unless it is in the middle of a request."""
        self.disconnect()
        try:
            self.process.wait(0.5 if self.was_interrupted else 5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def disconnect(self) -> None:
        self._requests.raw.close()
        self._replies.raw.close()

    def _send(self, line: str) -> None:
        try:
            self._requests.write(f"{line}\n".encode())
            self._requests.flush()
        except OSError as error:
            # Windows reports a broken pipe as EINVAL. Any other error may come from the user's own signal handler.
            if not isinstance(error, ConnectionError) and error.errno != errno.EINVAL:
                raise
            raise self.death() from error

    def _read_line(self) -> bytes:
        try:
            line = self._replies.readline()
        except ConnectionError:
            line = b""
        if not line.endswith(b"\n"):
            raise self.death()
        return line

    def _skip_old_replies(self) -> None:
        """After Ctrl-C, any part of a request or a reply may be on its way. All up to an echo is thrown away."""
        token = secrets.token_hex()
        self._send("\n" + _encode(([], 0, "echo", token)))
        while token.encode() not in self._read_line():
            pass

    def death(self) -> RuntimeError:
        self.stop()
        return RuntimeError(
            f"The Node process of dicechess-env ended with status {self.process.returncode}, and its games are lost. "
            "A new environment starts another. It needs Node.js 20 or later."
        )


_running: Node | None = None
_starting = threading.Lock()


def running_node() -> Node:
    global _running
    with _starting:
        if _running is None or _running.process.poll() is not None:
            _running = Node()
        return _running


def forget_after_fork() -> None:
    global _running, _starting
    if _running is not None:
        # Node is left to the parent, which alone may wait for it.
        _running.disconnect()
        _running.process.returncode = 0
    _running, _starting = None, threading.Lock()


@atexit.register
def _stop() -> None:
    if _running is not None:
        _running.stop()
