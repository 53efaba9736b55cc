"""Trains sb3-contrib's MaskablePPO against `random`, on one native batch.

pip install sb3-contrib
python maskable_ppo.py 100000
"""

import sys

import dicechess_env
import gymnasium
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnv, VecMonitor


class PlanesVecEnv(VecEnv):
    """Stable-Baselines3 has its own interface for batches. The network sees the planes, and not the mask."""

    def __init__(self, envs):
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space["observation"], envs.single_action_space)

    def reset(self):
        observations, _ = self.envs.reset(seed=self._seeds[0])
        self._reset_seeds()
        return observations["observation"]

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        observations, rewards, terminated, truncated, info = self.envs.step(self.actions)
        ended = terminated | truncated
        infos = [{"TimeLimit.truncated": bool(flag)} for flag in truncated]
        for game in ended.nonzero()[0]:
            infos[game]["terminal_observation"] = info["final_obs"][game]["observation"]
        return observations["observation"], rewards, ended, infos

    def env_method(self, method_name, *args, indices=None, **kwargs):
        return list(getattr(self.envs, method_name)(*args, **kwargs))

    def get_attr(self, attr_name, indices=None):
        return [getattr(self.envs, attr_name)] * self.num_envs

    def set_attr(self, attr_name, value, indices=None):
        setattr(self.envs, attr_name, value)

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * self.num_envs

    def close(self):
        self.envs.close()


if __name__ == "__main__":
    envs = gymnasium.make_vec("dicechess_env:DiceChess-v0", 64, opponent="random", dice_planes=True)
    model = MaskablePPO("MlpPolicy", VecMonitor(PlanesVecEnv(envs)), n_steps=16, batch_size=256, n_epochs=2, seed=1)
    model.learn(int(sys.argv[1]))

    def policy(observations):
        return model.predict(observations["observation"], action_masks=observations["action_mask"], deterministic=True)[
            0
        ]

    result = dicechess_env.match(policy, "random", games=200, seed=1, dice_planes=True)
    length = sum(episode["l"] for episode in model.ep_info_buffer) / len(model.ep_info_buffer)
    print(f"The last episodes took {length:.1f} moves. Against random it scores {result['score']:.3f}.")
