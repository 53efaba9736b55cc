"""Prints an .npz file as NumPy reads it, or a run's scalars as TensorBoard does, in JSON."""

import json
import sys

import numpy as np

path = sys.argv[1]
if path.endswith(".npz"):
    found = {name: [array.dtype.name, array.shape, array.ravel().tolist()] for name, array in np.load(path).items()}
else:
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    events = EventAccumulator(path, size_guidance={"scalars": 0}).Reload()
    found = {tag: [[one.step, one.value] for one in events.Scalars(tag)] for tag in events.Tags()["scalars"]}
print(json.dumps(found))
