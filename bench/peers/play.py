"""Random play in the library that the first argument names.

For each line of input it plays a little, and prints how many moves that was. Every move gets an observation and the
legal actions.
"""

import random
import re
import sys


def openspiel():
    """One observation is filled in place, and the actions stay a list."""
    import pyspiel
    from open_spiel.python.observation import make_observation

    game = pyspiel.load_game("chess")
    observe = make_observation(game).set_from

    def play():
        moves = 0
        for _ in range(20):
            state = game.new_initial_state()
            while (player := state.current_player()) >= 0:
                observe(state, player)
                legal = state.legal_actions()
                state.apply_action(legal[int(random.random() * len(legal))])
            moves += state.move_number()
        return moves

    return play


def pgx(games):
    """Sampling, stepping and restarting are one compiled function over the batch."""
    import jax
    import jax.numpy as jnp
    from pgx import make
    from pgx.experimental import auto_reset

    env, games = make("chess"), int(games)
    step = auto_reset(env.step, env.init)

    @jax.jit
    @jax.vmap
    def advance(state, key):
        key, for_action, for_step = jax.random.split(key, 3)
        # One random number a game is far cheaper than one for each action, which Pgx's act_randomly draws.
        running = jnp.cumsum(state.legal_action_mask)
        action = jnp.argmax(running > jax.random.randint(for_action, (), 0, running[-1]))
        return step(state, action, for_step), key

    keys = jax.random.split(jax.random.PRNGKey(1), games)
    states = jax.jit(jax.vmap(env.init))(keys)

    def play():
        nonlocal states, keys
        for _ in range(max(1, 512 // games)):
            states, keys = advance(states, keys)
        states.observation.block_until_ready()
        return games * max(1, 512 // games)

    return play


def envpool(games):
    import envpool
    import numpy as np

    envs = envpool.make_gymnasium("Chess-v1", num_envs=int(games), num_threads=1, seed=1)
    draws = np.random.default_rng(1)
    info = envs.reset()[1]

    def play():
        nonlocal info
        for _ in range(8):
            running = info["legal_action_mask"].cumsum(1)
            info = envs.step((running > draws.integers(running[:, -1:])).argmax(1))[-1]
        return 8 * int(games)

    return play


def cycle(env):
    """PettingZoo's usual loop."""
    import numpy as np

    def play():
        moves = 0
        env.reset()
        for _ in env.agent_iter():
            observation, _, terminated, truncated, _ = env.last()
            is_over = terminated or truncated
            env.step(None if is_over else random.choice(np.flatnonzero(observation["action_mask"])))
            moves += not is_over
        return moves

    return play


def pettingzoo():
    """The raw environment, without the wrappers that check its use."""
    from pettingzoo.classic.chess.chess import raw_env

    return cycle(raw_env())


def our_game(layout):
    import dicechess_env

    return cycle(dicechess_env.chess_v6.env() if layout == "pettingzoo" else dicechess_env.env(variant="standard"))


def our_batch(layout):
    import dicechess_env

    envs = dicechess_env.SelfPlayVectorEnv(256, variant="standard", layout=layout)
    envs.reset(seed=1)

    def play():
        for _ in range(64):
            envs.step(envs.sample_actions())
        return 64 * 256

    return play


def our_text(game, judge=None):
    """Each reply has some 200 characters of prose, and a random one of the valid moves."""
    import dicechess_env

    env = dicechess_env.TextEnv(game, is_open=True, judge=judge)
    prompt = env.reset(seed=1)[0]

    def play():
        nonlocal prompt
        for _ in range(20):
            move = random.choice(re.findall(r"\[\w+\]", prompt.rpartition("Valid moves")[2]))
            prompt, _, terminated, truncated, _ = env.step(f"{'I look at each of my pieces. ' * 7}I play {move}.")
            if terminated or truncated:
                prompt = env.reset()[0]
        return 20

    return play


random.seed(1)
play = globals()[sys.argv[1]](*sys.argv[2:])
for _ in sys.stdin:
    print(play(), flush=True)
