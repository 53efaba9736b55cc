// Replaces the WASM back end's slow, wrong and missing kernels with ones built on its fast forward kernels.
import { MathBackendCPU } from "@tensorflow/tfjs-backend-cpu";
import "@tensorflow/tfjs-backend-wasm";
import * as tf from "@tensorflow/tfjs-core";
import {
  depthwiseFilterGradient,
  depthwiseInputGradient,
  gatherInBatches,
  maxPoolGradient,
  segmentSum,
  tile,
} from "./plain-kernels.js";

type Stock<Inputs, Attrs> = (inputs: Inputs, attrs: Attrs) => tf.TensorInfo;

function supply<Inputs, Attrs>(
  kernelName: string,
  run: (inputs: Inputs, attrs: Attrs, stock: Stock<Inputs, Attrs>) => tf.TensorInfo,
): void {
  const original = tf.getKernel(kernelName, "wasm");
  if (original) tf.unregisterKernel(kernelName, "wasm");
  tf.registerKernel({
    ...original,
    kernelName,
    backendName: "wasm",
    kernelFunc: ({ inputs, attrs, backend }) =>
      run(
        inputs as Inputs,
        attrs as Attrs,
        (newInputs, newAttrs) =>
          original.kernelFunc({
            inputs: newInputs as tf.NamedTensorInfoMap,
            attrs: newAttrs as tf.NamedAttrMap,
            backend,
          }) as tf.TensorInfo,
      ),
  });
}

/** Borrows a kernel from the CPU back end. */
function onCpu(kernelName: string): (inputs: Record<string, tf.Tensor>, attrs: tf.NamedAttrMap) => tf.Tensor {
  return (inputs, attrs) => {
    const backend = new MathBackendCPU();
    // Otherwise its first use prints advice to install the native back end.
    Reflect.set(backend, "firstUse", false);
    const copies = Object.entries(inputs).map(
      ([name, tensor]) => [name, backend.makeTensorInfo(tensor.shape, tensor.dtype, tensor.dataSync())] as const,
    );
    const { kernelFunc } = tf.getKernel(kernelName, "cpu");
    const lent = Array.isArray(inputs) ? copies.map(([, copy]) => copy) : Object.fromEntries(copies);
    const { dataId, shape, dtype } = kernelFunc({
      inputs: lent as tf.NamedTensorInfoMap,
      attrs,
      backend,
    }) as tf.TensorInfo;
    return tf.tensor(backend.readSync(dataId), shape, dtype);
  };
}

function swapLastAxes(tensor: tf.Tensor): tf.Tensor {
  const axes = tensor.shape.map((_, axis) => axis);
  return tf.transpose(tensor, [...axes.slice(0, -2), tensor.rank - 1, tensor.rank - 2]);
}

/** With a transpose flag, which every dense gradient sets, the stock kernel leaves its fast path. */
function transposeFirst(
  inputs: { a: tf.Tensor; b: tf.Tensor },
  attrs: tf.BatchMatMulAttrs,
  stock: Stock<typeof inputs, typeof attrs>,
): tf.TensorInfo {
  const a = attrs.transposeA ? swapLastAxes(inputs.a) : inputs.a;
  const b = attrs.transposeB ? swapLastAxes(inputs.b) : inputs.b;
  try {
    return stock({ ...inputs, a, b }, { ...attrs, transposeA: false, transposeB: false });
  } finally {
    if (a !== inputs.a) a.dispose();
    if (b !== inputs.b) b.dispose();
  }
}

function convolutionShape(
  input: number[],
  filter: number[],
  attrs: tf.Conv2DBackpropFilterAttrs | tf.Conv2DBackpropInputAttrs,
): tf.backend_util.Conv2DInfo {
  if (attrs.dataFormat !== "NHWC") throw new Error("The WASM back end trains channels-last convolutions only");
  type Shape = [number, number, number, number];
  return tf.backend_util.computeConv2DInfo(
    input as Shape,
    filter as Shape,
    attrs.strides,
    1,
    attrs.pad,
    attrs.dimRoundingMode,
  );
}

/** The filter's gradient is the input convolved with the output's gradient, with batch and channels exchanged. */
function filterGradient(
  { x, dy }: { x: tf.Tensor4D; dy: tf.Tensor4D },
  attrs: tf.Conv2DBackpropFilterAttrs,
): tf.Tensor {
  const { padInfo, strideHeight, strideWidth, filterHeight, filterWidth, inChannels, outChannels } = convolutionShape(
    x.shape,
    attrs.filterShape,
    attrs,
  );
  return tf.tidy(() => {
    const padded = tf.pad(x, [
      [0, 0],
      [padInfo.top, padInfo.bottom],
      [padInfo.left, padInfo.right],
      [0, 0],
    ]);
    const sums = tf.conv2d(tf.transpose(padded, [3, 1, 2, 0]), tf.transpose(dy, [1, 2, 0, 3]), 1, "valid", "NHWC", [
      strideHeight,
      strideWidth,
    ]);
    return tf.transpose(
      tf.slice(sums, [0, 0, 0, 0], [inChannels, filterHeight, filterWidth, outChannels]),
      [1, 2, 0, 3],
    );
  });
}

/** The input's gradient is the output's gradient convolved with the filter turned round. */
function inputGradient(
  inputs: { dy: tf.Tensor4D; filter: tf.Tensor4D },
  attrs: tf.Conv2DBackpropInputAttrs,
  stock: Stock<typeof inputs, typeof attrs>,
): tf.TensorInfo {
  const { dy, filter } = inputs;
  const info = convolutionShape(attrs.inputShape, filter.shape, attrs);
  const rows: [number, number] = [
    info.filterHeight - 1 - info.padInfo.top,
    info.inHeight + info.padInfo.top - info.outHeight,
  ];
  const columns: [number, number] = [
    info.filterWidth - 1 - info.padInfo.left,
    info.inWidth + info.padInfo.left - info.outWidth,
  ];
  // With strides, that convolution would mostly multiply zeros.
  if (info.strideHeight > 1 || info.strideWidth > 1 || Math.min(...rows, ...columns) < 0) return stock(inputs, attrs);
  return tf.tidy(() =>
    tf.conv2d(
      tf.pad(dy, [[0, 0], rows, columns, [0, 0]]),
      tf.transpose(tf.reverse(filter, [0, 1]), [0, 1, 3, 2]),
      1,
      "valid",
    ),
  );
}

supply(tf.BatchMatMul, transposeFirst);
supply(tf._FusedMatMul, transposeFirst);
supply(tf.Conv2DBackpropFilter, filterGradient);
supply(tf.Conv2DBackpropInput, inputGradient);
supply(tf.DepthwiseConv2dNativeBackpropFilter, depthwiseFilterGradient);
supply(tf.DepthwiseConv2dNativeBackpropInput, depthwiseInputGradient);
supply(tf.UnsortedSegmentSum, segmentSum);
// The stock kernel silently gives wrong values when `batchDims` is set.
supply<Parameters<typeof gatherInBatches>[0], tf.GatherV2Attrs>(tf.GatherV2, (inputs, attrs, stock) =>
  (attrs.batchDims ? gatherInBatches : stock)(inputs, attrs),
);
// The stock kernel goes round and round the slopes, which is right only if they are shared along the first axes.
supply<{ x: tf.Tensor; alpha: tf.Tensor }, unknown>(tf.Prelu, ({ x, alpha }, attrs, stock) => {
  const spread = tf.broadcastTo(alpha, x.shape);
  try {
    return stock({ x, alpha: spread }, attrs);
  } finally {
    spread.dispose();
  }
});
supply(tf.MaxPoolGrad, maxPoolGradient);
supply(tf.Tile, tile);
// All but the last silently give wrong values, and that one is missing. No chess network needs them to be fast.
for (const name of [tf.Conv3DBackpropInputV2, tf.Conv3DBackpropFilterV2, tf.MaxPool3D, tf.MaxPool3DGrad, tf.Einsum])
  supply(name, onCpu(name));
