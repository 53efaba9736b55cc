"""Random standard chess in the peer that the first argument names.

For each line of input it plays a little, and prints how many moves that was. Every move gets an observation and the
legal actions.
"""

import random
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


def pettingzoo():
    """The raw environment, without the wrappers that check its use."""
    import numpy as np
    from pettingzoo.classic.chess.chess import raw_env

    env = raw_env()

    def play():
        env.reset()
        while not env.terminations[env.agent_selection]:
            env.step(random.choice(np.flatnonzero(env.observe(env.agent_selection)["action_mask"])))
        return len(env.board.move_stack)

    return play


random.seed(1)
play = {"openspiel": openspiel, "pgx": pgx, "pettingzoo": pettingzoo}[sys.argv[1]](*sys.argv[2:])
for _ in sys.stdin:
    print(play(), flush=True)
