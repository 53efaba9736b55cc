import copy
import json
import math
import pickle
import random

import dicechess_env as d
import numpy as np
import pytest
from pettingzoo.classic.chess import chess as their_chess
from pettingzoo.test import api_test, seed_test
from pettingzoo.utils import wrappers
from support import MATE_IN_ONE, in_node, ones

SETTINGS = [{"chance": chance} for chance in ("roll", "explicit", "auto")] + [
    {"variant": "standard", "history": 3},
    {"chance": "explicit", "max_turns": 5, "dice_planes": True, "player_names": ["white_0", "black_0"]},
]


def play(env):
    """Picks by the turn's number, and lists all that any agent is told."""
    seen = []
    for turn, agent in enumerate(env.agent_iter()):
        observation, reward, terminated, truncated, info = env.last()
        legal = ones(observation["action_mask"])
        others = [ones(env.observe(other)[key]) for other in env.agents for key in ("observation", "action_mask")]
        dice = observation.get("dice", np.zeros(6)).tolist()
        seen.append([agent, legal, dice, reward, terminated, truncated, info, dict(env.rewards), others, env.fen()])
        env.step(legal[turn * 7 % len(legal)] if legal else None)
    return seen


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("make", [*(lambda o=o: d.env(**o) for o in SETTINGS), d.chess_v6.env])
def test_pettingzoo_accepts_it(make):
    api_test(make(), num_cycles=1000)
    seed_test(make)


@pytest.mark.parametrize("options", SETTINGS)
def test_whole_games_equal_those_in_node(options):
    env = d.env(**options)
    games = []
    for seed in (5, None):
        env.reset(seed=seed)
        games.append(play(env))
    names = {"max_turns": "maxTurns", "dice_planes": "dicePlanes", "player_names": "playerNames"}
    assert games == in_node(f"""
        const env = new lib.ChessEnv({json.dumps({names.get(key, key): value for key, value in options.items()})});
        return [{{ seed: 5 }}, {{}}].map((options) => {{
          env.reset(options);
          const seen = [];
          for (const agent of env.agentIter()) {{
            const {{ observation, reward, termination, truncation, info }} = env.last();
            const legal = ones(observation.actionMask);
            const others = env.agents.map((other) => env.observe(other)).flatMap((o) => [ones(o.observation.data), ones(o.actionMask)]);
            const turn = seen.length;
            seen.push([agent, legal, [...observation.dice], reward, termination, truncation, info, {{ ...env.rewards }}, others, env.fen()]);
            env.step(legal.length ? legal[(turn * 7) % legal.length] : null);
          }}
          return seen;
        }});""")


def test_chess_v6_gives_pettingzoos_own_bytes_and_types():
    ours, theirs = d.chess_v6.env(), their_chess.env()
    picks = random.Random(1)
    assert ours.observation_space("player_0") == theirs.observation_space("player_0")
    assert ours.action_space("player_0") == theirs.action_space("player_0")
    for _ in range(3):
        ours.reset()
        theirs.reset()
        while not theirs.terminations["player_0"]:
            assert ours.agent_selection == theirs.agent_selection
            for agent in theirs.agents:
                seen, expected = ours.observe(agent), theirs.observe(agent)
                assert seen.keys() == expected.keys()
                for key, cells in expected.items():
                    assert (seen[key].dtype, seen[key].shape, seen[key].tobytes()) == (
                        cells.dtype,
                        cells.shape,
                        cells.tobytes(),
                    )
            action = picks.choice(np.flatnonzero(ours.last()[0]["action_mask"]))
            ours.step(action)
            theirs.step(action)


def test_the_chance_agent_samples_as_dice_fall():
    env = d.env(chance="explicit")
    env.reset()
    space, mask = env.action_space("chance"), env.last()[0]["action_mask"]
    space.seed(1)
    rolls = [env.action_to_string(space.sample(mask)) for _ in range(2000)]
    # Three different faces fall in 120 of 216 throws, and are 20 of the 56 rolls.
    assert np.mean([len(set(roll)) == 3 for roll in rolls]) == pytest.approx(120 / 216, abs=0.04)
    assert sum(chance for _, chance in env.chance_outcomes()) == pytest.approx(1)


@pytest.mark.parametrize("wrap", [lambda env: env, lambda env: wrappers.TerminateIllegalWrapper(env, -1)])
def test_an_illegal_action_loses_the_game(wrap):
    env = wrap(d.chess_v6.env())
    env.reset()
    env.last()
    env.step(0)
    rewards = {}
    for agent in env.agent_iter():
        rewards[agent] = env.last()[1]
        env.step(None)
    assert rewards == {"player_0": -1, "player_1": 0}


@pytest.mark.parametrize("action", [-1, 4672, 1.5, "e2e4", None, True, math.nan, [1], object(), 1])
def test_a_bad_action_changes_nothing(action):
    env = d.env(variant="standard", illegal="throw")
    env.reset(options={"fen": MATE_IN_ONE})
    with pytest.raises(ValueError):
        env.step(action)
    for options in ({"fen": "8/8"}, {"fne": MATE_IN_ONE}):
        with pytest.raises(ValueError):
            env.reset(options=options)
    env.step(np.array(env.string_to_action("Ra8")))
    assert (env.rewards, env.infos["player_1"]) == ({"player_0": 1, "player_1": -1}, {"reason": "checkmate"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_turns": 0}, "max_turns: expected a whole number"),
        ({"dice_plane": True}, 'unknown key "dice_plane"'),
        ({"render_mode": "rgb_array"}, "render_mode: expected ansi"),
        ({"dtype": "int64"}, "dtype: expected uint8"),
        ({"layout": "pettingzoo"}, 'needs variant "standard"'),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        d.env(**options)


def test_misuse_is_named():
    env = d.env(max_turns=math.inf)
    for use in (env.last, env.fen, lambda: env.step(65), lambda: next(env.agent_iter())):
        with pytest.raises(ValueError, match="reset"):
            use()
    env.reset(seed=2**70)
    with pytest.raises(ValueError, match="without a step"):
        list(env.agent_iter())
    env.close()
    with pytest.raises(ValueError, match="closed"):
        env.reset()


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(env))))]
)
def test_a_copy_goes_on_with_the_same_game_and_dice(duplicate):
    env = d.env(history=2)
    env.reset(seed=3)
    for _ in range(9):
        env.step(env.legal_actions()[0])
    twin = duplicate(env)
    assert play(twin) == play(env)


def test_an_observation_is_the_callers_own():
    env = d.env(render_mode="svg")
    env.reset(seed=1)
    for cells in env.last()[0].values():
        cells.fill(1)
    assert ones(env.last()[0]["action_mask"]) == [65]
    assert env.render().startswith("<svg")
