import { Activation } from "../engine/kernels/codes.js";
import { MeanOverParts, standardise } from "../engine/operations/normalise.js";
import { activate, add, multiply } from "../engine/operations/pointwise.js";
import type { Tape, Value } from "../engine/tape.js";
import { type CompileLayer, type GraphNode, type LayerFacts, type LayerTable, node, sizeOf, widthOf } from "./graph.js";
import { withAxesLast } from "./shapes.js";

interface BatchNorm {
  axis: number;
  epsilon: number;
  momentum: number;
}

function scaleOf(tape: Tape, variance: Value, { config, weightIfAny }: LayerFacts<BatchNorm>): Value {
  const scale = activate(tape, variance, [Activation.InverseRoot, config.epsilon]);
  const gamma = weightIfAny("gamma");
  return gamma ? multiply(tape, scale, gamma) : scale;
}

function byRunningStatistics(x: GraphNode, layer: LayerFacts<BatchNorm>): GraphNode {
  const mean = layer.weight("moving_mean");
  const variance = layer.weight("moving_variance");
  const beta = layer.weightIfAny("beta");
  return node(x.shape, [x], (tape, value) => {
    const scale = scaleOf(tape, variance, layer);
    const shift = add(tape, beta ?? tape.zeros(mean.length), multiply(tape, mean, scale), mean.length, -1);
    return multiply(tape, value, scale, scale.length, shift);
  });
}

/** Over the whole batch, whichever threads have its parts. The first part moves the running statistic towards it. */
function batchMean(
  x: GraphNode,
  running: Value,
  { config: { momentum }, layout, parts }: LayerFacts<BatchNorm>,
): GraphNode {
  const { at, length } = running;
  const shared = new MeanOverParts(layout, parts, length);
  const offered: GraphNode = {
    shape: [],
    inputs: [x],
    waits: true,
    run: ({ tape, part }, value) => (shared.offer(tape, part, value), value),
  };
  return {
    shape: [length],
    inputs: [offered],
    run: ({ tape, part }, value) => {
      const mean = shared.take(tape, part, value);
      const { floats } = tape.heap;
      for (let nth = 0; part === 0 && nth < length; nth++)
        floats[at + nth] += (1 - momentum) * (floats[mean.at + nth] - floats[at + nth]);
      return mean;
    },
  };
}

function byBatchStatistics(x: GraphNode, layer: LayerFacts<BatchNorm>): GraphNode {
  const width = widthOf(x);
  const mean = batchMean(x, layer.weight("moving_mean"), layer);
  const centred = node(x.shape, [x, mean], (tape, value, middle) => add(tape, value, middle, width, -1));
  const squares = node(x.shape, [centred], (tape, value) => multiply(tape, value, value));
  return node(x.shape, [centred, batchMean(squares, layer.weight("moving_variance"), layer)], (tape, value, variance) =>
    multiply(tape, value, scaleOf(tape, variance, layer), width, layer.weightIfAny("beta")),
  );
}

const BatchNormalization: CompileLayer<BatchNorm> = ([x], layer) => {
  const { axis } = layer.config;
  if (axis === 0) return undefined;
  return withAxesLast(layer.layout, x, [axis < 0 ? x.shape.length + axis : axis - 1], (last) =>
    (layer.isTraining ? byBatchStatistics : byRunningStatistics)(last, layer),
  );
};

const LayerNormalization: CompileLayer<{ axis: number[]; epsilon: number }> = (
  [x],
  { config, layout, weightIfAny },
) => {
  const axes = config.axis.map((axis) => axis - 1).sort();
  if (axes[0] < 0) return undefined;
  const width = sizeOf(axes.map((axis) => x.shape[axis]));
  const [gamma, beta] = ["gamma", "beta"].map(weightIfAny);
  return withAxesLast(layout, x, axes, (last) =>
    node(last.shape, [last], (tape, value) => {
      const standard = standardise(tape, value, width, config.epsilon);
      if (gamma) return multiply(tape, standard, gamma, width, beta);
      return beta ? add(tape, standard, beta) : standard;
    }),
  );
};

export const NORMALISATION_LAYERS: LayerTable = { BatchNormalization, LayerNormalization };
