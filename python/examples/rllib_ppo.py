"""Trains RLlib's PPO against `random`, with two remote environment runners. Each starts a Node process of its own.

    pip install "ray[rllib]" torch
    python rllib_ppo.py 10

Set RAY_ADDRESS to use a cluster, every machine of which needs this package and `node`.
"""

import sys

import gymnasium
import numpy as np
import ray
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule
from ray.tune.registry import register_env


def make_env(options):
    """RLlib's masking module takes flat floats, under keys of its own."""

    def flatten(seen):
        return {"observations": seen["observation"].ravel(), "action_mask": seen["action_mask"].astype(np.float32)}

    env = gymnasium.make("dicechess_env:DiceChess-v0", dice_planes=True, dtype="float32", **options)
    sizes = {"observations": 8 * 8 * 38, "action_mask": 4672}
    space = gymnasium.spaces.Dict({key: gymnasium.spaces.Box(0, 1, (size,)) for key, size in sizes.items()})
    return gymnasium.wrappers.TransformObservation(env, flatten, space)


if __name__ == "__main__":
    ray.init(include_dashboard=False)
    register_env("dicechess", make_env)
    algorithm = (
        PPOConfig()
        .environment("dicechess", env_config={"opponent": "random"})
        .env_runners(num_env_runners=2, num_envs_per_env_runner=8)
        .rl_module(rl_module_spec=RLModuleSpec(module_class=ActionMaskingTorchRLModule))
        .training(train_batch_size_per_learner=1024, minibatch_size=256, num_epochs=2)
        .build_algo()
    )
    for _ in range(int(sys.argv[1])):
        runners = algorithm.train()["env_runners"]
        print(
            f"Episodes took {runners['episode_len_mean']:.1f} moves, and returned {runners['episode_return_mean']:.2f}"
        )
    print(f"{algorithm.env_runner_group.num_healthy_remote_workers()} remote runners played")
    algorithm.stop()
