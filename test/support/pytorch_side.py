"""What PyTorch makes of an export: the example's network, other shapes of it, and its first outputs."""

import json
import runpy
import sys

import numpy as np
import torch
from torch import nn

example_file, data, out = sys.argv[1:]
example = runpy.run_path(example_file)
network, planes = example["train"](data)
example["export"](network, planes, f"{out}/example.onnx")


class Changed(nn.Module):
    def __init__(self, change):
        super().__init__()
        self.network, self.change = network, change

    def forward(self, *inputs):
        return self.change(*inputs)


def as_planes(logits):
    return logits.reshape(-1, 8, 8, 73).transpose(1, 2)


def as_chances(value):
    return torch.cat([(1 + value) / 2, 0 * value, (1 - value) / 2], 1)


def last_first(planes, dice, mask):
    """It gives other logits unless the dice and the mask are the right ones."""
    planes = planes.permute(0, 3, 1, 2).float()
    logits, value = network(planes)
    wrong = (dice.sum(1) - planes[:, 20:, 0, 0].sum(1))[:, None]
    return as_chances(value), as_planes(logits.masked_fill(~mask, 99) + wrong)


planes = planes[:5]
others = [planes.permute(0, 2, 3, 1).byte(), torch.zeros(5, 6), torch.zeros(5, 4672, dtype=torch.bool)]
for name, change, inputs in [
    ("last-fixed", last_first, others),
    ("planes-first", lambda x: (as_planes(network(x)[0]).permute(0, 3, 1, 2), network(x)[1][:, 0]), [planes[:1]]),
    ("softmax", lambda x: (network(x)[0].softmax(1), as_chances(network(x)[1]).log().clamp(-99)), [planes]),
    ("few-logits", lambda x: network(x)[0][:, :1858], [planes]),
    ("few-channels", lambda x: x.flatten(1), [planes[:, :12]]),
    ("no-board", lambda x: x + 1, [torch.zeros(1, 773)]),
]:
    torch.onnx.export(Changed(change), tuple(inputs), f"{out}/{name}.onnx")

shard = np.load(f"{data}/shard-00000.npz")
logits, values = network(torch.from_numpy(shard["observations"][:12]).permute(0, 3, 1, 2).float())
legal = np.split(shard["legal_actions"], shard["legal_starts"][1:-1])
print(
    json.dumps(
        [{"logits": logits[row, legal[row].tolist()].tolist(), "value": values[row].item()} for row in range(12)]
    )
)
