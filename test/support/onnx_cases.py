"""Writes small ONNX files into a folder. In each, action 2417 has the logit 3, the others 0, and the value is 0.5."""

import json
import sys

import numpy as np
from onnx import TensorProto, helper, numpy_helper, save

LOGITS = np.zeros((1, 4672), np.float32)
LOGITS[0, 2417] = 3


def write(name, policy_nodes, value_shape, value_type):
    node = helper.make_node
    nodes = [
        node("Flatten", ["planes"], ["flat"]),
        node("MatMul", ["flat", "zeros"], ["nil"]),
        node("Add", ["nil", "bias"], ["logits"]),
        *policy_nodes,
        node("Add", ["nil", "half"], ["plain"]),
        node("Reshape", ["plain", "shape"], ["shaped"]),
        node("Cast", ["shaped"], ["value"], to=value_type),
    ]
    constants = {
        "zeros": np.zeros((1280, 1), np.float32),
        "bias": LOGITS,
        "half": np.float32([0.5]),
        "shape": np.int64([-1, *value_shape]),
    }
    port = helper.make_tensor_value_info
    graph = helper.make_graph(
        nodes,
        name,
        [port("planes", TensorProto.FLOAT, ["N", 8, 8, 20]), port("mask", TensorProto.FLOAT, ["N", 4672])],
        [port("policy", TensorProto.FLOAT, ["N", 4672]), port("value", value_type, ["N", *value_shape])],
        [numpy_helper.from_array(array, key) for key, array in constants.items()],
    )
    save(
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]),
        f"{sys.argv[1]}/{name}.onnx",
    )
    return name


PLAIN = [helper.make_node("Identity", ["logits"], ["policy"])]
MASKED = [helper.make_node("Softmax", ["logits"], ["shares"]), helper.make_node("Mul", ["shares", "mask"], ["policy"])]
CASES = [
    write("masked-softmax", MASKED, [1], TensorProto.FLOAT),
    write("half-value", PLAIN, [1], TensorProto.FLOAT16),
    write("convolved-value", PLAIN, [1, 1, 1], TensorProto.FLOAT),
]
print(json.dumps(CASES))
