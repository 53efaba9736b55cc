import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import dicechess_env as d
import gymnasium
import psutil
import pytest
from stable_baselines3.common.vec_env import SubprocVecEnv
from support import is_gone, output_of, start_python, wait_until


def test_without_node_one_line_says_what_to_install():
    code = """
        try: d.env()
        except RuntimeError as error: print(error)"""
    assert output_of(code, env={**os.environ, "PATH": ""}).splitlines() == [
        "dicechess-env needs `node` on the path: install Node.js 20 or later from https://nodejs.org"
    ]


def test_a_hundred_environments_share_one_child_and_open_no_port():
    envs = [gymnasium.make("DiceChess-v0", opponent="expert") for _ in range(100)]
    for env in envs:
        env.reset()
    (node,) = [child for child in psutil.Process().children() if child.name() == "node"]
    assert node.net_connections("inet") == []


def test_a_dead_child_raises_and_a_new_environment_starts_another():
    assert output_of("""
        import psutil
        env = d.env(); env.reset()
        psutil.Process().children()[0].kill()
        for use in (lambda: env.step(65), lambda: env.step(65), env.reset):
            try: use()
            except RuntimeError as error: print("ended with status -9" in str(error))
        env.close()
        other = d.env(); other.reset(); print(other.legal_actions())""").split() == ["True", "True", "True", "[65]"]


@pytest.mark.parametrize(
    "work",
    [
        "time.sleep(600)",
        "gymnasium.make('Chess-v0', opponent='expert:time=600000', color='black').reset()",
        "os.fork(); time.sleep(20)",
    ],
    ids=["idle", "searching", "forked"],
)
def test_no_child_outlives_a_killed_python(work):
    python = start_python(f"env = d.SelfPlayVectorEnv(4, workers=2); env.reset(); print(); {work}")
    python.stdout.readline()
    (node,) = [child for child in psutil.Process(python.pid).children() if child.name() == "node"]
    if "expert" in work:
        wait_until(lambda: node.cpu_times().user > 3)
    python.kill()
    wait_until(lambda: is_gone(node), seconds=15)
    python.wait()


def test_ctrl_c_at_any_moment_leaves_the_environments_usable():
    python = start_python(
        """
        envs, idle = d.SelfPlayVectorEnv(2048), d.env()
        first = envs.reset(seed=1)[0]["observation"]
        idle.reset(seed=1)
        for _ in range(10):
            try:
                print(flush=True)
                while True: envs.step(envs.sample_actions())
            except KeyboardInterrupt:
                assert idle.fen().startswith("rnbq")
                assert np.array_equal(envs.reset(seed=1)[0]["observation"], first)
        try:
            print(flush=True)
            d.match("expert", "expert", games=10**8)
        except KeyboardInterrupt:
            print(idle.legal_actions(), idle.fen()[:4])""",
        start_new_session=True,
    )
    for nth in range(11):
        assert python.stdout.readline() == "\n"
        with pytest.raises(subprocess.TimeoutExpired):
            python.wait(0.03 + 0.007 * nth)
        os.killpg(python.pid, signal.SIGINT)
    assert python.communicate(timeout=60)[0] == "[65] rnbq\n"


def test_a_fork_goes_on_with_its_own_copy_of_a_game():
    child, parent = output_of("""
        env, single = d.env(chance="auto"), gymnasium.make("DiceChess-v0").unwrapped
        env.reset(seed=1); single.reset(seed=1)
        env.step(env.legal_actions()[0])
        child = os.fork()
        if child: assert os.waitpid(child, 0)[1] == 0
        for _ in range(6): env.step(env.legal_actions()[0])
        single.reset(seed=2)
        print(env.fen(), single.fen())""").splitlines()
    assert child == parent


def make_env():
    return gymnasium.make("dicechess_env:DiceChess-v0", opponent="random")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_environments_in_other_processes_play_as_here(method):
    here = make_env()
    expected = here.reset(seed=8)[0]["action_mask"]
    envs = SubprocVecEnv([make_env] * 2, start_method=method)
    envs.seed(7)
    assert envs.reset()["action_mask"][1].tolist() == expected.tolist()
    action = expected.argmax()
    assert envs.step([action] * 2)[0]["observation"][1].tolist() == here.step(action)[0]["observation"].tolist()
    envs.close()


def test_threads_share_the_child():
    def last_position(seed):
        env = d.env(chance="auto")
        env.reset(seed=seed)
        while legal := env.legal_actions():
            env.step(legal[-1])
        return env.fen()

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(last_position, range(16))) == list(map(last_position, range(16)))


def test_an_agents_module_is_found_from_the_current_folder_and_may_print(tmp_path, monkeypatch):
    d.env()
    (tmp_path / "agent.mjs").write_text("""
        import process from "node:process";
        export default { act(game) {
          console.log("thinking"); process.stdout.write("still thinking");
          if (process.env.AGENT_FAILS) throw new Error("out of ideas");
          return game.legalActions()[0];
        } };""")
    monkeypatch.chdir(tmp_path)
    env = d.SingleAgentEnv(opponent="./agent.mjs", color="black", variant="standard")
    env.reset()
    assert " b " in env.fen()
    monkeypatch.setenv("AGENT_FAILS", "1")
    with pytest.raises(d.OpponentError, match="out of ideas"):
        d.SingleAgentEnv(opponent="./agent.mjs", color="black", variant="standard").reset()
