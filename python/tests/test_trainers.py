"""The examples, and the Python in the docs, each run as a user would."""

import re
import sys

import dicechess_env as d
import pytest
from support import EXAMPLES, ROOT, output_of, run

SAMPLES = [
    code
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
    for code in re.findall("```python\n(.*?)```", page.read_text(), re.S)
]


@pytest.mark.parametrize("code", SAMPLES, ids=range(len(SAMPLES)))
def test_a_sample_prints_what_it_says(code, tmp_path):
    printed = output_of(code, cwd=tmp_path)
    assert [line for line in re.findall("# → (.*)", code) if line not in printed] == []


def test_ppo_writes_onnx_that_plays_as_the_network_does(tmp_path, monkeypatch):
    printed = run(sys.executable, EXAMPLES / "ppo.py", "--minutes", 0.3, cwd=tmp_path)
    # That folder has the runtime.
    monkeypatch.chdir(ROOT / ".native")
    result = d.match(f"onnx:{tmp_path / 'model.onnx'}", "random", games=1000, seed=1)
    assert result["forfeits"] == []
    assert result["score"] == pytest.approx(float(re.search(r"(\S+) against random", printed)[1]), abs=0.005)


def test_the_ported_head_names_the_squares_of_each_move():
    sys.path.append(str(EXAMPLES))
    from ppo import describe_actions

    origins, destinations, pieces = describe_actions().tolist()
    env = d.env(variant="standard")
    env.reset(options={"fen": "1n1r3k/2P5/8/8/4N3/8/2Q5/R3K3 w Q - 0 1"})
    for action in env.legal_actions():
        squares = "".join("abcdefgh"[cell % 8] + str(cell // 8 + 1) for cell in (origins[action], destinations[action]))
        assert env.action_to_string(action).removesuffix("q") == squares + ["", "n", "b", "r"][pieces[action]]


def test_maskable_ppo_trains_on_a_native_batch():
    printed = run(sys.executable, "-W", "error::UserWarning", EXAMPLES / "maskable_ppo.py", 4096)
    # Without the masks, an illegal action would end each episode at once.
    assert float(re.search(r"took (\S+) moves", printed)[1]) > 10


@pytest.mark.rllib
def test_rllib_trains_with_two_remote_runners():
    printed = run(sys.executable, EXAMPLES / "rllib_ppo.py", 2)
    assert float(re.findall(r"took (\S+) moves", printed)[-1]) > 10
    assert "2 remote runners played" in printed
