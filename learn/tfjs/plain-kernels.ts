// Kernels that move each number only a few times, so plain loops are fast enough.
import * as tf from "@tensorflow/tfjs-core";

interface GatherInputs {
  x: tf.Tensor;
  indices: tf.Tensor;
}

/** Calls `visit` with the place in `x` of each element that a gather reads, and its place in the result. */
function forEachGathered(
  { x, indices }: GatherInputs,
  attrs: tf.GatherV2Attrs,
  visit: (from: number, to: number) => void,
): number[] {
  const [axis] = tf.util.parseAxisParam(attrs.axis, x.shape);
  const shape = tf.backend_util.segment_util.collectGatherOpShapeInfo(x, indices, axis, attrs.batchDims);
  const { batchSize, outerSize, dimSize, sliceSize } = shape;
  const picks = indices.dataSync();
  const picksInBatch = picks.length / batchSize;
  for (let row = 0, to = 0; row < batchSize * outerSize; row++) {
    for (let nth = 0; nth < picksInBatch; nth++) {
      const pick = picks[Math.floor(row / outerSize) * picksInBatch + nth];
      if (!(pick >= 0 && pick < dimSize)) throw new Error(`gather: the index ${pick} is not in [0, ${dimSize - 1}]`);
      for (let inner = 0; inner < sliceSize; inner++) visit((row * dimSize + pick) * sliceSize + inner, to++);
    }
  }
  return shape.outputShape;
}

export function gatherInBatches(inputs: GatherInputs, attrs: tf.GatherV2Attrs): tf.Tensor {
  const values = inputs.x.dataSync();
  const picked: number[] = [];
  const shape = forEachGathered(inputs, attrs, (from) => picked.push(values[from]));
  return tf.tensor(picked, shape, inputs.x.dtype);
}

export function gatherGradient(dy: tf.Tensor, inputs: GatherInputs, attrs: tf.GatherV2Attrs): tf.Tensor {
  const incoming = dy.dataSync();
  const sums = new Float32Array(inputs.x.size);
  forEachGathered(inputs, attrs, (from, to) => (sums[from] += incoming[to]));
  return tf.tensor(sums, inputs.x.shape);
}

export function segmentSum(
  { x, segmentIds }: { x: tf.Tensor; segmentIds: tf.Tensor },
  { numSegments }: tf.UnsortedSegmentSumAttrs,
): tf.Tensor {
  const values = x.dataSync();
  const innerShape = x.shape.slice(segmentIds.rank);
  const width = tf.util.sizeFromShape(innerShape);
  const sums = tf.util.makeZerosTypedArray(numSegments * width, x.dtype) as tf.TypedArray;
  segmentIds.dataSync().forEach((segment, row) => {
    if (segment < 0 || segment >= numSegments) return;
    for (let inner = 0; inner < width; inner++) sums[segment * width + inner] += values[row * width + inner];
  });
  return tf.tensor(sums, [numSegments, ...innerShape], x.dtype);
}

type Shape = [number, number, number, number];
type DepthwiseAttrs = tf.DepthwiseConv2dNativeBackpropFilterAttrs | tf.DepthwiseConv2dNativeBackpropInputAttrs;

/** Calls `visit` with the places in the input, the filter and the output of each product in a depthwise convolution. */
function forEachProduct(
  input: Shape,
  filter: Shape,
  attrs: DepthwiseAttrs,
  visit: (x: number, weight: number, y: number) => void,
): void {
  const info = tf.backend_util.computeConv2DInfo(
    input,
    filter,
    attrs.strides,
    attrs.dilations,
    attrs.pad,
    attrs.dimRoundingMode,
    true,
  );
  const { inHeight, inWidth, inChannels, outHeight, outWidth, outChannels, filterHeight, filterWidth } = info;
  for (let cell = 0; cell < info.batchSize * outHeight * outWidth; cell++) {
    const image = Math.floor(cell / (outHeight * outWidth));
    for (let tap = 0; tap < filterHeight * filterWidth; tap++) {
      const row =
        (Math.floor(cell / outWidth) % outHeight) * info.strideHeight +
        Math.floor(tap / filterWidth) * info.dilationHeight -
        info.padInfo.top;
      const column =
        (cell % outWidth) * info.strideWidth + (tap % filterWidth) * info.dilationWidth - info.padInfo.left;
      if (row < 0 || row >= inHeight || column < 0 || column >= inWidth) continue;
      const pixel = ((image * inHeight + row) * inWidth + column) * inChannels;
      for (let channel = 0; channel < outChannels; channel++) {
        visit(pixel + Math.floor(channel / filter[3]), tap * outChannels + channel, cell * outChannels + channel);
      }
    }
  }
}

export function depthwiseFilterGradient(
  { x, dy }: { x: tf.Tensor4D; dy: tf.Tensor4D },
  attrs: tf.DepthwiseConv2dNativeBackpropFilterAttrs,
): tf.Tensor {
  const pixels = x.dataSync();
  const incoming = dy.dataSync();
  const sums = new Float32Array(tf.util.sizeFromShape(attrs.filterShape));
  forEachProduct(
    x.shape,
    attrs.filterShape,
    attrs,
    (pixel, weight, y) => (sums[weight] += pixels[pixel] * incoming[y]),
  );
  return tf.tensor(sums, attrs.filterShape);
}

export function depthwiseInputGradient(
  { dy, filter }: { dy: tf.Tensor4D; filter: tf.Tensor4D },
  attrs: tf.DepthwiseConv2dNativeBackpropInputAttrs,
): tf.Tensor {
  const weights = filter.dataSync();
  const incoming = dy.dataSync();
  const sums = new Float32Array(tf.util.sizeFromShape(attrs.inputShape));
  forEachProduct(
    attrs.inputShape,
    filter.shape,
    attrs,
    (pixel, weight, y) => (sums[pixel] += weights[weight] * incoming[y]),
  );
  return tf.tensor(sums, attrs.inputShape);
}

/** The stock WASM kernel looks for a window's maximum from zero up, and so is wrong where no value is positive. */
export function maxPoolGradient(
  { dy, input }: { dy: tf.Tensor4D; input: tf.Tensor4D },
  { filterSize, strides, pad, dimRoundingMode }: tf.MaxPoolGradAttrs,
): tf.Tensor {
  const info = tf.backend_util.computePool2DInfo(input.shape, filterSize, strides, 1, pad, dimRoundingMode);
  const { inHeight, inWidth, inChannels, outHeight, outWidth } = info;
  const pixels = input.dataSync();
  const incoming = dy.dataSync();
  const sums = new Float32Array(input.size);
  for (let cell = 0; cell < info.batchSize * outHeight * outWidth; cell++) {
    const image = Math.floor(cell / (outHeight * outWidth));
    const top = (Math.floor(cell / outWidth) % outHeight) * info.strideHeight - info.padInfo.top;
    const left = (cell % outWidth) * info.strideWidth - info.padInfo.left;
    const bottom = Math.min(inHeight, top + info.filterHeight);
    const right = Math.min(inWidth, left + info.filterWidth);
    for (let channel = 0; channel < inChannels; channel++) {
      let best = -1;
      for (let row = Math.max(0, top); row < bottom; row++) {
        for (let column = Math.max(0, left); column < right; column++) {
          const at = ((image * inHeight + row) * inWidth + column) * inChannels + channel;
          if (best < 0 || pixels[at] > pixels[best]) best = at;
        }
      }
      if (best >= 0) sums[best] += incoming[cell * inChannels + channel];
    }
  }
  return tf.tensor(sums, input.shape);
}

/** In two or three dimensions. */
export function averagePoolGradient(
  dy: tf.Tensor,
  x: tf.Tensor,
  { filterSize, strides, pad, dimRoundingMode }: tf.AvgPool3DAttrs,
): tf.Tensor {
  const info = {
    ...{ inDepth: 1, outDepth: 1, filterDepth: 1, strideDepth: 1 },
    ...(x.rank === 5
      ? tf.backend_util.computePool3DInfo(x.shape as [...Shape, number], filterSize, strides, 1, pad, dimRoundingMode)
      : tf.backend_util.computePool2DInfo(
          x.shape as Shape,
          filterSize as number,
          strides as number,
          1,
          pad,
          dimRoundingMode,
        )),
  };
  const { inDepth, inHeight, inWidth, inChannels } = info;
  const { front = 0, top, left }: { front?: number; top: number; left: number } = info.padInfo;
  const windowsAlong = (count: number, stride: number, margin: number, size: number, side: number): number[][] =>
    Array.from({ length: count }, (_, nth) =>
      Array.from({ length: size }, (_, tap) => nth * stride - margin + tap).filter((at) => at >= 0 && at < side),
    );
  const windows = [
    [windowsAlong(info.outDepth, info.strideDepth, front, info.filterDepth, inDepth), inHeight * inWidth] as const,
    [windowsAlong(info.outHeight, info.strideHeight, top, info.filterHeight, inHeight), inWidth] as const,
    [windowsAlong(info.outWidth, info.strideWidth, left, info.filterWidth, inWidth), 1] as const,
  ].reduce(
    (outer, [inner, step]) =>
      outer.flatMap((cells) => inner.map((taps) => cells.flatMap((cell) => taps.map((at) => cell + at * step)))),
    [[0]],
  );
  const incoming = dy.dataSync();
  const sums = new Float32Array(x.size);
  for (let image = 0, from = 0; image < x.size; image += x.size / info.batchSize) {
    for (const cells of windows) {
      for (const cell of cells)
        for (let channel = 0; channel < inChannels; channel++)
          sums[image + cell * inChannels + channel] += incoming[from + channel] / cells.length;
      from += inChannels;
    }
  }
  return tf.tensor(sums, x.shape);
}

/** By blocks. The stock kernel works out each element's place on its own, and both normalisations lean on it. */
export function tile({ x }: { x: tf.Tensor }, { reps }: tf.TileAttrs): tf.Tensor {
  let values = x.dataSync();
  for (let axis = x.rank - 1, block = 1; axis >= 0; block *= reps[axis--]) {
    block *= x.shape[axis];
    if (reps[axis] === 1) continue;
    const length = block * reps[axis];
    const tiled = tf.util.makeZerosTypedArray(values.length * reps[axis], x.dtype) as tf.TypedArray;
    for (let from = 0, to = 0; from < values.length; from += block, to += length) {
      if (block === 1) tiled.fill(values[from], to, to + length);
      else tiled.set(values.subarray(from, from + block), to);
      for (let done = block; block > 1 && done < length; done *= 2)
        tiled.copyWithin(to + done, to, to + Math.min(done, length - done));
    }
    values = tiled;
  }
  return tf.tensor(
    values,
    x.shape.map((size, axis) => size * reps[axis]),
    x.dtype,
  );
}
