// Networks as users write them. Each has seeded weights, so that both sides of a comparison play alike.
import { initializers, input, layers, model } from "@tensorflow/tfjs-layers";

const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);

let seed = 0;
const seeded = () => ({ kernelInitializer: initializers.glorotUniform({ seed: ++seed }) });
const dense = (units, activation) => layers.dense({ units, activation, ...seeded() });
const convolve = (filters, kernelSize, more) =>
  layers.conv2d({ filters, kernelSize, padding: "same", ...seeded(), ...more });

function withHeads(planes, trunk, fromToHead) {
  const policy = chain(trunk, fromToHead());
  const value = chain(
    trunk,
    convolve(4, 1, { activation: "relu" }),
    layers.flatten(),
    dense(32, "relu"),
    dense(1, "tanh"),
  );
  return model({ inputs: planes, outputs: [policy, value] });
}

export function tutorial({ fromToHead }) {
  const planes = input({ shape: [8, 8, 38] });
  const trunk = chain(planes, convolve(16, 3, { activation: "elu" }), convolve(16, 3, { activation: "elu" }));
  return model({
    inputs: planes,
    outputs: [chain(trunk, fromToHead()), chain(trunk, layers.flatten(), dense(1, "tanh"))],
  });
}

/** Residual blocks with batch normalisation and squeeze-excitation, and AlphaZero's 73 planes. */
export function tower(_, filters = 56, blocks = 3, kernelSize = 3) {
  const planes = input({ shape: [8, 8, 38] });
  const normalised = () => [convolve(filters, kernelSize, { useBias: false }), layers.batchNormalization()];
  let trunk = chain(planes, ...normalised(), layers.reLU());
  for (let block = 0; block < blocks; block++) {
    const change = chain(trunk, ...normalised(), layers.reLU(), ...normalised());
    const gate = chain(
      change,
      layers.globalAveragePooling2d({}),
      dense(filters / 4, "relu"),
      dense(filters, "sigmoid"),
      layers.reshape({ targetShape: [1, 1, filters] }),
    );
    trunk = chain([trunk, layers.multiply().apply([change, gate])], layers.add(), layers.reLU());
  }
  const policy = chain(trunk, convolve(73, 1), layers.permute({ dims: [2, 1, 3] }), layers.flatten());
  const value = chain(trunk, layers.globalAveragePooling2d({}), dense(32, "relu"), dense(1, "tanh"));
  return model({ inputs: planes, outputs: [policy, value] });
}

export function perceptron(_, units = 256) {
  const planes = input({ shape: [8, 8, 38] });
  const hidden = chain(planes, layers.flatten(), dense(units, "relu"), dense(units, "relu"));
  return model({ inputs: planes, outputs: [chain(hidden, dense(4672)), chain(hidden, dense(1, "tanh"))] });
}

/** Two blocks with two heads each, over the 64 squares. The zeros around a 3 × 3 stem tell a square where it is. */
export function transformer({ fromToHead }, width = 32, blocks = 2, heads = 2) {
  const planes = input({ shape: [8, 8, 38] });
  let tokens = chain(planes, convolve(width, 3), layers.reshape({ targetShape: [64, width] }));
  for (let block = 0; block < blocks; block++) {
    const seen = chain(tokens, layers.layerNormalization());
    const attended = Array.from({ length: heads }, () => {
      const [queries, keys, values] = [0, 1, 2].map(() => chain(seen, dense(width / heads)));
      const shares = chain(
        [queries, keys],
        layers.dot({ axes: 2 }),
        layers.rescaling({ scale: (width / heads) ** -0.5 }),
        layers.softmax({ axis: -1 }),
      );
      return layers.dot({ axes: [2, 1] }).apply([shares, values]);
    });
    tokens = layers.add().apply([tokens, chain(attended, layers.concatenate(), dense(width))]);
    tokens = layers
      .add()
      .apply([tokens, chain(tokens, layers.layerNormalization(), dense(2 * width, "relu"), dense(width))]);
  }
  return withHeads(planes, chain(tokens, layers.reshape({ targetShape: [8, 8, width] })), fromToHead);
}
