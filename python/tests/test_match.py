import json

import dicechess_env as d
import numpy as np
import pytest
from support import cli, in_node


def by_planes(observations):
    """Its choice depends on the planes and the mask, so any slip in either changes the games."""
    rows = zip(observations["observation"], map(np.flatnonzero, observations["action_mask"]), strict=True)
    return [legal[np.flatnonzero(planes).sum() % len(legal)] for planes, legal in rows]


@pytest.mark.parametrize(("variant", "planes"), [("dice", {"history": 2}), ("standard", {"layout": "pettingzoo"})])
def test_a_policy_gets_the_games_of_any_agent(variant, planes):
    assert d.match(by_planes, "random", games=40, seed=3, variant=variant, **planes) == in_node(f"""
        const by_planes = ({{ observation, actionMask }}) =>
          ones(actionMask)[ones(observation.data).reduce((sum, at) => sum + at) % ones(actionMask).length];
        const policy = agents.policyAgent(by_planes, {json.dumps(planes)});
        return agents.match(policy, "random", {{ games: 40, seed: 3, variant: "{variant}" }});""")


def test_agents_by_name_give_what_the_command_does():
    expected = json.loads(cli("match", "expert", "greedy", "--games", 20, "--seed", 1, "--json"))
    assert d.match("expert", "greedy", games=20, seed=1, workers=2) == expected


def test_a_policys_own_error_comes_through():
    with pytest.raises(ZeroDivisionError):
        d.match(lambda _: 1 / 0, "random")
    assert d.match(by_planes, "random", games=2)["games"] == 2


@pytest.mark.parametrize(
    ("policy", "options", "message"),
    [
        (lambda _: [1], {}, "gave 1 actions"),
        (lambda seen: seen["action_mask"], {}, "one whole number for each game"),
        (lambda seen: np.full(len(seen["dice"]), 5000), {}, "5000"),
        (by_planes, {"games": 3}, "an even number"),
        (by_planes, {"max_turn": 3}, '"max_turn"'),
        (None, {}, "policy"),
    ],
)
def test_mistakes_are_named(policy, options, message):
    with pytest.raises(ValueError, match=message):
        d.match(policy, "random", **options)


def test_an_illegal_action_forfeits_with_a_warning():
    with pytest.warns(UserWarning, match="forfeited"):
        assert d.match(lambda seen: [65] * len(seen["dice"]), "random", games=4, seed=1)["score"] == 0
