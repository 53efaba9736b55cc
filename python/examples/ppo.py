"""Trains a Dice Chess network by self-play PPO, scores it against `random`, and writes it as ONNX.

pip install torch onnxscript
python ppo.py --minutes 5 --out model.onnx
"""

import argparse
import time

import dicechess_env
import numpy as np
import torch
from torch import nn

GAMES, ROLLOUT, BATCH_SIZE = 256, 16, 256
LEARNING_RATE, LAMBDA, CLIP, ENTROPY_WEIGHT = 0.002, 0.8, 0.2, 0.01
CHANNELS, FILTERS, SIZE = 38, 32, 16
DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")


def describe_actions():
    """For each action: the cell that it leaves, the one that it reaches, and its underpromotion or 0."""
    lines = [(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)]
    leaps = [(1, 2), (-1, 2), (1, -2), (-1, -2), (2, 1), (2, -1), (-2, 1), (-2, -1)]
    planes = [(far * east, far * north, 0) for far in range(1, 8) for east, north in lines]
    planes += [(east, north, 0) for east, north in leaps]
    planes += [(east, 1, piece) for east in (0, -1, 1) for piece in (3, 1, 2)]
    # An action that leaves the board is never legal, so any cell will do for it.
    rows = [
        (8 * rank + file, (8 * (rank + north) + file + east) % 64, piece)
        for file in range(8)
        for rank in range(8)
        for east, north, piece in planes
    ]
    return torch.tensor(rows).T


class FromToHead(nn.Module):
    """A port of `fromToHead`: a logit is the dot product of the numbers for a move's two cells."""

    def __init__(self, channels):
        super().__init__()
        self.project = nn.Linear(channels, 2 * SIZE + 3)
        origin, destination, piece = describe_actions()
        self.register_buffer("pairs", 64 * origin + destination)
        self.register_buffer("promotions", 4 * destination + piece)

    def forward(self, cells):
        origins, destinations, promotions = self.project(cells).split([SIZE, SIZE, 3], dim=2)
        products = (origins / SIZE**0.5 @ destinations.transpose(1, 2)).flatten(1)
        promotions = nn.functional.pad(promotions, (1, 0)).flatten(1)
        return products.index_select(1, self.pairs) + promotions.index_select(1, self.promotions)


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.first = nn.Conv2d(CHANNELS, FILTERS, 1)
        self.second = nn.Conv2d(FILTERS, FILTERS, 3, padding=1)
        self.policy = FromToHead(FILTERS)
        self.value = nn.Sequential(nn.Linear(FILTERS, FILTERS), nn.ReLU(), nn.Linear(FILTERS, 1), nn.Tanh())

    def forward(self, planes):
        features = self.first(planes.permute(0, 3, 1, 2)).relu()
        cells = (features + self.second(features)).relu().flatten(2).transpose(1, 2)
        return self.policy(cells), self.value(cells.mean(1))


def on_device(observations):
    return [torch.from_numpy(observations[key]).to(DEVICE) for key in ("observation", "action_mask")]


def evaluate(network, planes, masks):
    """The log-probabilities of each row's legal actions, those actions, and the values. Short rows are padded."""
    logits, values = network(planes.float())
    rows, actions = masks.nonzero(as_tuple=True)
    places = torch.arange(len(rows), device=DEVICE) - torch.searchsorted(rows, rows)
    legal = rows.new_full((len(masks), int(places.max()) + 1), -1).index_put((rows, places), actions)
    return logits.gather(1, legal.clamp(min=0)).masked_fill(legal < 0, -1e9).log_softmax(1), legal, values[:, 0]


@torch.no_grad()
def collect(network, envs, observations, players):
    """Plays on, and gives the moves with their advantages and returns, and where the games now stand."""
    moves, outcomes = [], []
    for _ in range(ROLLOUT):
        planes, masks = on_device(observations)
        log_probabilities, legal, values = evaluate(network, planes, masks)
        picks = log_probabilities.exp().multinomial(1)
        observations, rewards, terminated, truncated, info = envs.step(legal.gather(1, picks)[:, 0].cpu().numpy())
        # The next value is for whoever moves next, which in Dice Chess is often the same side.
        # The rare game that reaches the turn limit counts as a draw.
        signs = np.where(info["player"] == players, 1, -1) * ~(terminated | truncated)
        players = info["player"]
        moves.append((planes, masks, picks, log_probabilities.gather(1, picks)[:, 0], values))
        outcomes.append(torch.tensor(np.stack([rewards, signs]), dtype=torch.float32, device=DEVICE))
    returns, later = [], evaluate(network, *on_device(observations))[2]
    for (*_, values), (rewards, signs) in zip(reversed(moves), reversed(outcomes), strict=True):
        returns.insert(0, rewards + signs * later)
        later = LAMBDA * returns[0] + (1 - LAMBDA) * values
    return [*map(torch.cat, zip(*moves, strict=True)), torch.cat(returns)], observations, players


def learn(network, optimizer, batch):
    for rows in torch.randperm(GAMES * ROLLOUT, device=DEVICE).split(BATCH_SIZE):
        planes, masks, picks, old_log_probabilities, old_values, returns = (column[rows] for column in batch)
        log_probabilities, _, values = evaluate(network, planes, masks)
        advantages = returns - old_values
        advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
        ratios = (log_probabilities.gather(1, picks)[:, 0] - old_log_probabilities).exp()
        gain = torch.minimum(ratios * advantages, ratios.clamp(1 - CLIP, 1 + CLIP) * advantages).mean()
        entropy = -(log_probabilities.exp() * log_probabilities).sum(1).mean()
        optimizer.zero_grad()
        ((values - returns).square().mean() - gain - ENTROPY_WEIGHT * entropy).backward()
        optimizer.step()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", default="model.onnx")
    flags = parser.parse_args()
    torch.manual_seed(flags.seed)
    network = Network().to(DEVICE)
    optimizer = torch.optim.Adam(network.parameters())
    envs = dicechess_env.SelfPlayVectorEnv(GAMES, dice_planes=True)
    observations, info = envs.reset(seed=flags.seed)
    players, moves, began = info["player"], 0, time.monotonic()
    while (left := 1 - (time.monotonic() - began) / (60 * flags.minutes)) > 0:
        optimizer.param_groups[0]["lr"] = LEARNING_RATE * left
        batch, observations, players = collect(network, envs, observations, players)
        learn(network, optimizer, batch)
        moves += GAMES * ROLLOUT

    @torch.no_grad()
    def policy(observations):
        log_probabilities, legal, _ = evaluate(network, *on_device(observations))
        return legal.gather(1, log_probabilities.argmax(1, keepdim=True))[:, 0].cpu().numpy()

    result = dicechess_env.match(policy, "random", games=1000, seed=flags.seed, dice_planes=True)
    print(f"After {moves} moves: {result['score']:.3f} against random, within {np.round(result['interval'], 3)}")
    names = {"input_names": ["planes"], "output_names": ["policy", "value"], "dynamic_shapes": [{0: "N"}]}
    example = (torch.zeros(2, 8, 8, CHANNELS),)
    torch.onnx.export(network.cpu().eval(), example, flags.out, **names, external_data=False, verbose=False)


if __name__ == "__main__":
    main()
