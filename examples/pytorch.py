"""Trains a small network in PyTorch on exported games, and writes it as ONNX for a match.

npx dicechess-env match expert expert --games 2000 --record games.jsonl
npx dicechess-env export games.jsonl --out data --dice-planes
python3 pytorch.py data model.onnx
npm install --ignore-scripts onnxruntime-node
npx dicechess-env match onnx:model.onnx random
"""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional as F

EPOCHS, BATCH_SIZE, FILTERS = 2, 128, 32


class Network(nn.Module):
    def __init__(self, channels):
        super().__init__()
        self.trunk = nn.Sequential(
            nn.Conv2d(channels, FILTERS, 3, padding=1), nn.ReLU(), nn.Conv2d(FILTERS, FILTERS, 3, padding=1), nn.ReLU()
        )
        self.policy = nn.Conv2d(FILTERS, 73, 1)
        self.value = nn.Linear(FILTERS, 1)

    def forward(self, planes):
        features = self.trunk(planes)
        # The planes are [row, column], and an action is (column * 8 + row) * 73 + its plane.
        logits = self.policy(features).permute(0, 3, 2, 1).flatten(1)
        return logits, torch.tanh(self.value(features.mean((2, 3))))


def batches(file):
    """One shard in a random order: planes with their channels first, the mask, and the targets."""
    shard = {name: torch.from_numpy(array) for name, array in np.load(file).items()}
    rows = len(shard["actions"])
    legal = torch.zeros(rows, 4672, dtype=torch.bool)
    legal[torch.repeat_interleave(shard["legal_starts"].diff().long()), shard["legal_actions"].long()] = True
    for some in torch.randperm(rows).split(BATCH_SIZE):
        planes = shard["observations"][some].permute(0, 3, 1, 2).float()
        yield planes, legal[some], shard["actions"][some].long(), shard["outcomes"][some], shard["has_outcome"][some]


def train(folder):
    torch.manual_seed(1)
    files = sorted(Path(folder).glob("*.npz"))
    example = next(batches(files[0]))[0]
    network = Network(example.shape[1])
    optimizer = torch.optim.Adam(network.parameters(), lr=0.003)
    for epoch in range(EPOCHS):
        for file in files:
            for planes, legal, actions, outcomes, has_outcome in batches(file):
                logits, values = network(planes)
                loss = F.cross_entropy(logits.masked_fill(~legal, -1e9), actions)
                loss += 0.25 * (has_outcome * (values[:, 0] - outcomes) ** 2).mean()
                optimizer.zero_grad()
                loss.backward()
                optimizer.step()
        print(f"Epoch {epoch + 1}: loss {loss.item():.3f}", file=sys.stderr)
    return network.eval(), example


def export(network, example, file):
    # With the batch's size left open, a match asks about many games in one call.
    axes = {name: {0: "N"} for name in ("planes", "policy", "value")}
    torch.onnx.export(
        network, example, file, input_names=["planes"], output_names=["policy", "value"], dynamic_axes=axes
    )


if __name__ == "__main__":
    export(*train(sys.argv[1]), sys.argv[2])
