import asyncio
import contextlib
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest
from openenv.core.generic_client import GenericEnvClient
from support import MATE_IN_ONE, run, wait_until
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

SERVER = [sys.executable, "-m", "dicechess_env.openenv"]


@contextlib.contextmanager
def serving(*flags):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = psutil.Popen([*SERVER, "--port", str(port), *map(str, flags)], stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: any(one.status == "LISTEN" for one in process.net_connections()))
        yield f"127.0.0.1:{port}", process
    finally:
        process.terminate()
        process.wait()


@pytest.fixture(scope="module")
def server():
    with serving() as started:
        yield started


def ask(session, kind, **data):
    session.send(json.dumps({"type": kind, "data": data}))
    return json.loads(session.recv())["data"]


async def play_at_once(address, seeds):
    everyone = asyncio.Barrier(len(seeds))

    async def play(seed):
        async with GenericEnvClient(f"http://{address}", connect_timeout_s=120, message_timeout_s=120) as client:
            result = await client.reset(seed=seed)
            await everyone.wait()
            while not result.done:
                result = await client.step(
                    {"message": re.search(r"Valid moves: (\S+)", result.observation["prompt"])[1]}
                )
            assert "problem" not in result.observation["info"]
            return result.observation["fen"], result.reward

    return await asyncio.gather(*map(play, seeds))


def test_the_validator_passes_and_only_this_machine_can_connect(server):
    address, process = server
    assert json.loads(
        run(Path(sys.executable).with_name("openenv"), "validate", "--json", "--url", f"http://{address}")
    )["passed"]
    assert {one.laddr.ip for one in process.net_connections()} == {"127.0.0.1"}


def test_the_real_client_plays_256_games_at_once_in_flat_memory(server):
    address, process = server
    sizes, rounds = [], []
    for _ in range(4):
        rounds.append(asyncio.run(play_at_once(address, [seed // 2 for seed in range(256)])))
        sizes.append(sum(one.memory_info().rss for one in (process, *process.children())))
    assert rounds[0][::2] == rounds[0][1::2]
    assert len(set(rounds[0])) > 100
    assert rounds[3] == rounds[0]
    assert sizes[3] < 1.15 * sizes[1]


@pytest.mark.parametrize("key", ["opponent", "judge", "fens", "id", "options"])
def test_a_client_names_no_agent_file_or_program(server, tmp_path, key):
    mark = tmp_path / "mark"
    with connect(f"ws://{server[0]}/ws") as session:
        assert "takes only seed" in ask(session, "reset", **{key: f"exec:touch {mark}"})["message"]
    assert httpx.post(f"http://{server[0]}/reset", json={key: f"exec:touch {mark}"}).status_code == 400
    assert not mark.exists()


def test_a_bad_or_huge_message_harms_no_other_session(server):
    address, _ = server
    with connect(f"ws://{address}/ws") as good, connect(f"ws://{address}/ws") as bad:
        prompt = ask(good, "reset", seed=1)["observation"]["prompt"]
        assert re.search(r"^r n b", prompt, re.M)
        assert "Reset first" in ask(bad, "step", message="[e2e4]")["message"]
        for data in ({"fen": "/etc/hostname"}, {"fen": ["x"]}, {"seed": 1.5}, {"fen": "x" * 2_000_000}):
            assert ask(bad, "reset", **data)["code"] == "EXECUTION_ERROR"
        ask(bad, "reset")
        assert ask(bad, "step", message=7)["code"] == "VALIDATION_ERROR"
        assert "over 1 MB" in ask(bad, "step", message="x" * 2_000_000)["observation"]["info"]["problem"]
        with pytest.raises(ConnectionClosed):
            ask(bad, "step", message="x" * 20_000_000)
        assert httpx.post(f"http://{address}/step", json={"action": {"message": "x" * 9_000_000}}).status_code == 413
        assert "move" in ask(good, "step", message=prompt.split("Valid moves:")[1])["observation"]["info"]


def test_flags_choose_the_game_and_a_dropped_session_is_freed(tmp_path):
    (tmp_path / "starts.txt").write_text(MATE_IN_ONE)
    game = ("--id", "Chess-v0", "--color", "white", "--judge", "expert:nodes=500", "--fens", tmp_path / "starts.txt")
    with serving(*game, "--max-sessions", 1) as (address, _):

        def mates():
            with contextlib.suppress(ConnectionClosed), connect(f"ws://{address}/ws") as session:
                if "observation" in ask(session, "reset"):
                    step = ask(session, "step", message="[Ra8]")
                    return (step["reward"], step["done"], step["observation"]["info"]["regret"]) == (1, True, 0)

        with connect(f"ws://{address}/ws") as first:
            ask(first, "reset")
            assert not mates()
            first.socket.shutdown(socket.SHUT_RDWR)
            wait_until(mates)


def test_a_mistake_in_the_flags_is_one_line():
    done = subprocess.run([*SERVER, "--opponent", "nobody"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert 'Unknown agent "nobody"' in done.stderr
