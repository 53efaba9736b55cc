"""Builds a model around each layer in real Keras 3, converts it as users do, and prints what Keras computes with it."""

import contextlib
import json
import os
import sys
import types

os.environ["KERAS_BACKEND"] = "jax"

import keras
import numpy as np
from keras import layers as L

# The converter's package imports all of TensorFlow, of which its reader of HDF5 files needs only a way to open a file.
for missing in ["tensorflow", "tensorflow.compat", "tensorflow.compat.v2"]:
    sys.modules[missing] = types.ModuleType(missing)
sys.modules["tensorflow"].io = types.SimpleNamespace(gfile=types.SimpleNamespace(GFile=open))
for package in ["tensorflowjs", "tensorflowjs.converters"]:
    sys.modules[package] = types.ModuleType(package)
    sys.modules[package].__path__ = [os.path.join(sys.argv[2], *package.split("."))]

from tensorflowjs.converters import keras_h5_conversion as converter  # noqa: E402

FIRST = {"data_format": "channels_first"}
ACTIVATIONS = (
    "elu exponential gelu hard_sigmoid hard_silu leaky_relu log_softmax mish relu relu6 selu sigmoid silu softmax "
    "softplus softsign tanh"
)


def rows(layer):
    return lambda x: layer(L.Reshape((8, 64))(x))


def pair(layer, shape=(8, 8, 8)):
    return lambda x: layer([L.Reshape(shape)(x), L.Reshape(shape)(L.Dense(8)(x))])


def cases():
    for name in ACTIVATIONS.split():
        yield f"Activation {name}", L.Activation(name)
        yield f"Dense {name}", L.Dense(3, activation=name)
    yield "Dense without bias", L.Dense(3, use_bias=False)
    windows = [
        {},
        {"padding": "same"},
        {"strides": 2},
        {"strides": 2, "padding": "same"},
        FIRST,
        {"padding": "same", **FIRST},
    ]
    for options in [*windows, {"dilation_rate": 2}, {"dilation_rate": 2, "padding": "same"}]:
        yield f"Conv2D {options}", L.Conv2D(8, 3, **options)
        yield f"DepthwiseConv2D {options}", L.DepthwiseConv2D(3, depth_multiplier=2, **options)
        yield f"SeparableConv2D {options}", L.SeparableConv2D(8, 3, depth_multiplier=2, **options)
    yield "Conv2D groups", L.Conv2D(8, (2, 3), groups=2)
    for options in windows:
        yield f"MaxPooling2D {options}", L.MaxPooling2D(3, **options)
        yield f"AveragePooling2D {options}", L.AveragePooling2D(3, **options)
    for options in [{}, FIRST, {"keepdims": True}]:
        yield f"GlobalAveragePooling2D {options}", L.GlobalAveragePooling2D(**options)
        yield f"GlobalMaxPooling2D {options}", L.GlobalMaxPooling2D(**options)
        yield f"GlobalAveragePooling1D {options}", rows(L.GlobalAveragePooling1D(**options))
        yield f"GlobalMaxPooling1D {options}", rows(L.GlobalMaxPooling1D(**options))
    for options in [{}, FIRST]:
        yield f"Flatten {options}", L.Flatten(**options)
        yield f"ZeroPadding2D {options}", L.ZeroPadding2D(((1, 0), (2, 1)), **options)
    for axis in [-1, -2, -3, 1, 2]:
        yield f"BatchNormalization {axis}", L.BatchNormalization(axis)
        yield f"LayerNormalization {axis}", L.LayerNormalization(axis)
        yield f"Softmax {axis}", L.Softmax(axis)
        yield f"Concatenate {axis}", pair(L.Concatenate(axis))
    for options in [{"center": False}, {"scale": False}, {"epsilon": 0.3}]:
        yield f"BatchNormalization {options}", L.BatchNormalization(**options)
        yield f"LayerNormalization {options}", L.LayerNormalization(**options)
    yield "LayerNormalization of two axes", L.LayerNormalization([1, 3])
    yield "Softmax of two axes", L.Softmax([1, 2])
    for options in [{}, {"max_value": 0.5}, {"negative_slope": 0.1}, {"threshold": 0.2}]:
        yield f"ReLU {options}", L.ReLU(**options)
    yield "LeakyReLU", L.LeakyReLU(0.1)
    yield "PReLU", L.PReLU()
    yield "PReLU shared", L.PReLU(shared_axes=[1, 2])
    yield "ELU", L.ELU()
    yield "ELU 0.5", L.ELU(0.5)
    yield "Dropout", L.Dropout(0.5)
    yield "Reshape", L.Reshape((-1, 16))
    yield "Permute", L.Permute((2, 3, 1))
    for merge in [L.Add, L.Multiply, L.Average, L.Maximum, L.Minimum]:
        yield merge.__name__, pair(merge())
        yield f"{merge.__name__} broadcast", lambda x, merge=merge: merge()([x, L.GlobalMaxPooling2D()(x)])
    for axes in [1, 2, -1, (1, 2), (2, 1), (-2, -1)]:
        yield f"Dot {axes}", lambda x, axes=axes: pair(L.Dot(axes), (8, 8))(L.MaxPooling2D((8, 1))(x))
    yield "Dot of vectors", pair(L.Dot(1), (512,))
    yield "Dot normalize", pair(L.Dot(2, normalize=True), (8, 64))
    yield "Sequential", keras.Sequential([keras.Input((8, 8, 8)), L.Dense(3), L.ReLU()])


def convert(label, apply, folder, planes):
    given = keras.Input((8, 8, 20))
    flat = L.Reshape((-1,))(apply(L.Dense(8)(given)))
    model = keras.Model(given, L.Dense(1)(flat))
    random = np.random.default_rng(1)
    for weight in model.weights:
        low = 0.5 if "variance" in weight.name else -0.5
        weight.assign(random.uniform(low, low + 1, weight.shape) / (10 if weight is model.weights[-2] else 1))
    os.makedirs(folder)
    model.save(f"{folder}.h5")
    converter.write_artifacts(*converter.h5_merged_saved_model_to_tfjs_format(f"{folder}.h5"), folder)
    return {"label": label, "folder": folder, "values": np.asarray(model(planes)).ravel().tolist()}


with open(f"{sys.argv[1]}/planes.json") as file:
    PLANES = np.float32(json.load(file)).reshape(-1, 8, 8, 20)
with contextlib.redirect_stdout(sys.stderr):
    CASES = [convert(*case, f"{sys.argv[1]}/{nth}", PLANES) for nth, case in enumerate(cases())]
print(json.dumps(CASES))
