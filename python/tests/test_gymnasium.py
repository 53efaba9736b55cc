import json
import pickle

import dicechess_env as d
import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from support import BLACK_MATES, MATE_IN_ONE, in_node, ones

IDS = ["dicechess_env:DiceChess-v0", "dicechess_env:Chess-v0"]
FENS = [f"4k3/8/8/8/8/8/{rank}/4K3 w - - 0 1" for rank in ("P7", "1P6", "2P5", "3P4", "4P3", "5P2", "6P1", "7P")]


def play(envs, steps, seed=None):
    """Lists all that a batch says, as plain data."""
    if seed is not None:
        envs.reset(seed=seed)
    seen = []
    for _ in range(steps):
        observations, rewards, terminated, truncated, info = envs.step(envs.sample_actions())
        assert observations in envs.observation_space
        assert np.array_equal(envs.action_masks(), observations["action_mask"])
        ended = ones(terminated | truncated)
        assert ended == ones(info.get("_final_obs", [])) == ones(info.get("_final_info", []))
        assert all(info["final_obs"][game] in envs.single_observation_space for game in ended)
        finals = [
            [
                ones(info["final_obs"][game]["observation"]),
                *(info["final_info"][key][game] for key in ("player", "reason")),
            ]
            for game in ended
        ]
        dice = observations.get("dice", np.zeros((envs.num_envs, 6))).ravel().tolist()
        arrays = (observations["observation"], observations["action_mask"], terminated, truncated)
        seen.append([*map(ones, arrays), dice, rewards.tolist(), info["player"].tolist(), finals])
    return seen


def play_in_node(make, reward, steps, seed):
    return in_node(f"""
        const env = {make};
        await env.reset({{ seed: {seed} }});
        const [seen, games, size] = [[], [...env.players.keys()], env.observations.length / env.numEnvs];
        while (seen.length < {steps}) {{
          const movers = [...env.players];
          await env.step(env.sampleActions());
          const finals = games.filter((game) => env.finalReason(game)).map((game) =>
            [ones(env.finalObservations.subarray(game * size, (game + 1) * size)), env.finalPlayers[game], env.finalReason(game)]);
          const arrays = [env.observations, env.actionMasks, env.terminations, env.truncations];
          seen.push([...arrays.map(ones), [...env.dice], games.map((game) => {reward}), [...env.players], finals]);
        }}
        await env.close();
        return seen;""")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", IDS)
def test_gymnasium_accepts_it(name):
    check_env(gymnasium.make(name, opponent="random").unwrapped, skip_render_check=True)


def test_one_learners_games_equal_those_in_node():
    env = gymnasium.make(IDS[0], opponent="expert")
    seen = []
    for seed in (3, None, 4):
        observation, info = env.reset(seed=seed)
        while "reason" not in info:
            observation, reward, *flags, info = env.step(ones(env.unwrapped.action_masks())[-1])
            seen.append([ones(observation["observation"]), ones(observation["action_mask"]), reward, flags, info])
    assert seen == in_node("""
        const env = new lib.SingleAgentEnv({ opponent: await agents.loadAgent("expert", "dice") });
        const seen = [];
        for (const seed of [3, undefined, 4])
          for (let step = await env.reset({ seed }); !step.info.reason; ) {
            const { observation, reward, terminated, truncated, info } = (step = await env.step(env.legalActions().at(-1)));
            seen.push([ones(observation.observation.data), ones(observation.actionMask), reward, [terminated, truncated], info]);
          }
        return seen;""")


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("options", [{}, {"variant": "standard", "fens": FENS}, {"chance": "explicit"}])
def test_self_play_equals_that_in_node(options, workers):
    envs = d.SelfPlayVectorEnv(7, max_turns=30, workers=workers, **options)
    assert envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP
    play(envs, 5, seed=1)
    seen = play(envs, 150, seed=2)
    assert any(step[3] for step in seen)
    make = f'new lib.VectorEnv({{ numEnvs: 7, maxTurns: 30, order: "shuffled", ...{json.dumps(options)} }})'
    assert seen == play_in_node(make, "movers[game] < 2 ? env.rewards[2 * game + movers[game]] : 0", 150, 2)


@pytest.mark.parametrize(
    ("variant", "opponent", "workers"),
    [
        ("dice", "greedy", 1),
        ("dice", "greedy", 2),
        ("dice", "expert", 2),
        ("standard", "expert:nodes=200", 2),
        ("dice", "net", 2),
    ],
)
def test_a_batch_against_an_opponent_equals_that_in_node(variant, opponent, workers):
    envs = gymnasium.make_vec(IDS[variant == "standard"], 11, opponent=opponent, workers=workers, max_turns=24)
    assert isinstance(envs, d.SingleAgentVectorEnv)
    agent = f'await agents.loadAgent("{opponent}", "{variant}")'
    make = f'new lib.SingleAgentVectorEnv({{ numEnvs: 11, maxTurns: 24, variant: "{variant}", opponent: {agent} }})'
    assert play(envs, 30, seed=6) == play_in_node(make, "env.rewards[game]", 30, 6)
    envs.close()


@pytest.mark.parametrize("workers", [1, 2])
def test_an_opponent_gets_copies_of_the_games_and_must_answer_for_each(tmp_path, workers):
    def play_against(name, answers):
        file = tmp_path / f"{name}.mjs"
        file.write_text(f"""const first = (game) => game.legalActions()[0];
            const meddle = (game) => {{ const action = first(game); game.apply(action); return action; }};
            export default {{ act: first, actBatch: (games) => {answers} }};""")
        return play(d.SingleAgentVectorEnv(3, opponent=str(file), color="black", workers=workers), 10, seed=1)

    assert play_against("meddling", "games.map(meddle)") == play_against("plain", "games.map(first)")
    with pytest.raises(d.OpponentError, match="answers for"):
        play_against("wordy", "[...games.map(first), 0]")


def test_a_reward_is_for_who_moved():
    envs = d.SelfPlayVectorEnv(3, variant="standard", fens=[MATE_IN_ONE, BLACK_MATES], order="listed")
    assert envs.reset()[1]["player"].tolist() == [0, 1, 0]
    _, rewards, terminated, _, info = envs.step([envs.string_to_action("Ra8", 0), envs.string_to_action("Ra1", 1), 1])
    assert (rewards.tolist(), terminated.all()) == ([1, 1, -1], True)
    assert info["final_info"]["reason"].tolist() == ["checkmate", "checkmate", "illegal-action"]
    assert not info["final_obs"][0]["action_mask"].any()


def test_a_last_observation_has_the_dice_that_were_left():
    envs = d.SelfPlayVectorEnv(1, fens=["4k3/8/8/8/8/8/PP6/4K3 w - - 0 1 PPK"])
    envs.reset()
    assert envs.step([0])[4]["final_obs"][0]["dice"].tolist() == [2, 0, 0, 0, 0, 1]


def test_starts_are_shuffled_and_may_come_from_a_file(tmp_path):
    file = tmp_path / "starts.txt"
    file.write_text("\r\n".join(FENS), encoding="utf-16")
    envs = d.SelfPlayVectorEnv(8, variant="standard", fens=file)
    envs.reset(seed=1)
    starts = [envs.fen(game) for game in range(8)]
    assert starts != FENS
    assert sorted(starts) == sorted(FENS)
    env = gymnasium.make(IDS[1], fens=str(file), color="white").unwrapped
    assert sorted((env.reset(), env.fen())[1] for _ in FENS) == sorted(FENS)


def test_what_a_step_returns_is_never_overwritten():
    envs = d.SelfPlayVectorEnv(4, dtype="float32")
    envs.reset(seed=1)
    step = envs.step(envs.sample_actions())
    kept = pickle.dumps(step)
    play(envs, 50)
    assert pickle.dumps(step) == kept
    assert step[0]["observation"].dtype == np.float32


@pytest.mark.parametrize(
    "actions", [[1], [1, 4672], [1, -1], [1, 0.5], [1, 2**16 + 5], ["1", "2"], [[1], [2]], None, [1, np.nan]]
)
def test_bad_actions_and_seeds_change_nothing(actions):
    envs, twin = (d.SelfPlayVectorEnv(2) for _ in range(2))
    envs.reset(seed=1)
    with pytest.raises(ValueError):
        envs.step(actions)
    for bad in ({"seed": -1}, {"seed": [1, 2]}, {"options": {"reset_mask": np.ones(2, bool)}}):
        with pytest.raises(ValueError, match="Bad reset options"):
            envs.reset(**bad)
    assert play(envs, 9) == play(twin, 9, seed=1)


def test_a_pickled_batch_goes_on_unless_it_has_an_opponent():
    envs = d.SelfPlayVectorEnv(5, fens=FENS, workers=2)
    play(envs, 20, seed=1)
    assert play(pickle.loads(pickle.dumps(envs)), 40) == play(envs, 40)
    envs = d.SingleAgentVectorEnv(2, opponent="random")
    seen = play(envs, 20, seed=1)
    twin = pickle.loads(pickle.dumps(envs))
    with pytest.raises(ValueError, match="reset"):
        twin.step([0, 0])
    assert play(twin, 20, seed=1) == seen


def test_gymnasiums_statistics_count_whole_episodes():
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(gymnasium.make_vec(IDS[0], 4, opponent="expert"))
    envs.reset(seed=1)
    returns = []
    for _ in range(60):
        _, rewards, terminated, _, info = envs.step(envs.unwrapped.sample_actions())
        returns += [(rewards[game], info["episode"]["r"][game]) for game in ones(terminated)]
    assert len(returns) > 4
    assert all(reward == total for reward, total in returns)
