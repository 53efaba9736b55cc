import json
import re
import sys

import dicechess_env as d
import pytest
from support import EXAMPLES, MATE_IN_ONE, cli, in_node

ROLLED = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w KQkq - 0 1 NNN"


@pytest.mark.parametrize("name", ["DiceChess-v0", "Chess-v0-long"])
def test_whole_episodes_equal_those_in_node(name):
    env = d.TextEnv(name, opponent="greedy", is_open=True)
    prompt, info = env.reset(seed="a group")
    seen = [[prompt, info]]
    while "reason" not in info:
        prompt, *rest, info = env.step(re.search(r"Valid moves: (\[\w+\])", prompt)[1])
        seen.append([prompt, *rest, info])
    assert seen == in_node(f"""
        const env = new text.SingleAgentTextEnv({{ id: "{name}", opponent: agents.greedyAgent(), isOpen: true }});
        let step = await env.reset({{ seed: "a group" }});
        const seen = [[step.observation, step.info]];
        while (!step.info.reason) {{
          step = await env.step(/Valid moves: (\\[\\w+\\])/.exec(step.observation)[1]);
          seen.push([step.observation, step.reward, step.terminated, step.truncated, step.info]);
        }}
        return seen;""")


def test_a_judge_gives_the_regret():
    with d.TextEnv("Chess-v0", judge="expert:nodes=2000", color="white", fens=[MATE_IN_ONE]) as env:
        env.reset()
        assert env.step("[Ra8]")[1:] == (
            1,
            True,
            False,
            {"color": "white", "move": "a1a8", "regret": 0, "reason": "checkmate"},
        )
        env.reset()
        assert 0 < env.step("[Ra2]")[4]["regret"] < 1
    with pytest.raises(ValueError, match="greedy"):
        d.TextEnv(judge="greedy")


@pytest.mark.parametrize("reply", ["", "\ud800 \x00", "[b1c3]" + "x" * 3_000_000])
def test_any_text_is_only_an_invalid_reply(reply):
    env = d.TextEnv(color="white")
    env.reset(fen=ROLLED)
    _, reward, terminated, _, info = env.step(reply)
    assert (reward, terminated, info["reason"]) == (-1, True, "illegal-action")
    assert d.read_reply(ROLLED, reply) == {"problem": info["problem"]}


def test_a_position_tells_its_game():
    assert "Dice left: N N N" in d.text_prompt(ROLLED)
    assert "Dice" not in d.text_prompt(MATE_IN_ONE)
    assert "Valid moves" not in d.text_prompt(MATE_IN_ONE, id="Chess-v0-blind")
    assert d.read_reply(ROLLED, "[Nc3] or [Nf3]", pick="last") == {"action": 3561, "move": "g1f3"}
    for fen, options in ((MATE_IN_ONE + " -", {}), (MATE_IN_ONE, {"id": "DiceChess-v0"})):
        with pytest.raises(ValueError, match="roll first"):
            d.text_prompt(fen, **options)


def test_datasets_loads_labels_and_a_reward_is_one_look_up(tmp_path):
    import datasets

    sys.path.append(str(EXAMPLES))
    from grpo import INVALID, value_of_move

    cli("match", "greedy", "random", "--games", 10, "--seed", 1, "--record", "games.jsonl", cwd=tmp_path)
    cli("label", "games.jsonl", "--prompt", "DiceChess-v0", "--out", "labels.jsonl", cwd=tmp_path)
    lines = [json.loads(line) for line in (tmp_path / "labels.jsonl").read_text().splitlines()]
    # With small chunks, later ones have moves that the first has not, as in any large file.
    rows = datasets.load_dataset(
        "json", data_files=str(tmp_path / "labels.jsonl"), cache_dir=tmp_path, chunksize=1 << 14
    )["train"][:]
    assert rows["prompt"] == [d.text_prompt(line["fen"], id="DiceChess-v0") for line in lines]
    best = [f"{max(line['values'], key=line['values'].get)}], I think." for line in lines]
    assert value_of_move(best, **rows) == pytest.approx([max(line["values"].values()) for line in lines])
    assert set(value_of_move(["no idea"] * len(lines), **rows)) == {INVALID}
