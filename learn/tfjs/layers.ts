// Stock layers that compute wrongly, that can't train, or that don't come back from their own files.
import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-layers";
import type { layers, Shape } from "@tensorflow/tfjs-layers";

const { classNameMap } = tf.serialization.SerializationMap.getMap();

function prototypeOf(className: string): layers.Layer {
  return classNameMap[className][0].prototype as layers.Layer;
}

// Loading turns each name into camel case, and this is the only one that was not so before.
classNameMap.geluNew = classNameMap.gelu_new;

/** Sets a setting that a layer's config leaves out or gets wrong. */
function patchConfig(className: string, key: string): void {
  const prototype = prototypeOf(className);
  const stock = Reflect.get(prototype, "getConfig");
  prototype.getConfig = function (this: layers.Layer) {
    const value = Reflect.get(this, key) as tf.serialization.Serializable | number | null;
    const stored =
      value instanceof tf.serialization.Serializable
        ? { className: value.getClassName(), config: value.getConfig() }
        : value;
    return { ...stock.call(this), [key]: stored };
  };
}

patchConfig("SeparableConv2D", "depthMultiplier");
patchConfig("DepthwiseConv2D", "depthwiseConstraint");

// The stock layer leaves a size of -1 in its output's shape, since it counts the batch's size among the unknown ones.
const reshape = prototypeOf("Reshape");
const stockShape = Reflect.get(reshape, "computeOutputShape");
reshape.computeOutputShape = function (this: layers.Layer, [rows, ...sides]: Shape) {
  return [rows, ...(stockShape.call(this, [1, ...sides]) as Shape).slice(1)];
};

interface Convolution {
  kernel: { read(): tf.Tensor4D };
  bias: { read(): tf.Tensor } | null;
  strides: [number, number];
  dilationRate: [number, number];
  padding: "same" | "valid";
  dataFormat: string;
  activation: { apply(x: tf.Tensor): tf.Tensor };
}

// The stock layer calls a fused convolution, whose gradient refuses a dilation and can't be replaced.
const convolution = prototypeOf("Conv2D");
const stockCall = Reflect.get(convolution, "call");
convolution.call = function (this: layers.Layer & Convolution, inputs, settings) {
  const { kernel, bias, strides, dilationRate, padding, dataFormat, activation } = this;
  if (dilationRate.every((rate) => rate === 1)) return stockCall.call(this, inputs, settings);
  return tf.tidy(() => {
    const [x] = [inputs].flat() as tf.Tensor4D[];
    const isFirst = dataFormat === "channelsFirst";
    const sums = tf.conv2d(
      isFirst ? tf.transpose(x, [0, 2, 3, 1]) : x,
      kernel.read(),
      strides,
      padding,
      "NHWC",
      dilationRate,
    );
    const biased = bias ? tf.add(sums, bias.read()) : sums;
    return activation.apply(isFirst ? tf.transpose(biased, [0, 3, 1, 2]) : biased);
  });
};

// Along any axis but the last, the stock layer's kernels read its statistics as if they were those of the last.
const batchNorm = prototypeOf("BatchNormalization");
const stockNormalise = Reflect.get(batchNorm, "call");
batchNorm.call = function (this: layers.Layer & { axis: number }, inputs, settings) {
  const [x] = [inputs].flat();
  const axis = this.axis < 0 ? x.rank + this.axis : this.axis;
  if (axis === x.rank - 1) return stockNormalise.call(this, inputs, settings);
  const order = [...[...x.shape.keys()].filter((other) => other !== axis), axis];
  const alongLast = Object.create(this, { axis: { value: -1 } }) as layers.Layer;
  return tf.tidy(() => {
    const normalised = stockNormalise.call(alongLast, tf.transpose(x, order), settings) as tf.Tensor;
    return tf.transpose(
      normalised,
      order.map((_, place) => order.indexOf(place)),
    );
  });
};
