import type { NetLoader } from "../agents/net-loader.js";

/** TensorFlow.js is loaded only when a network is named. */
export const loadNetAgent: NetLoader = async (kind, ...rest) =>
  kind === "onnx"
    ? (await import("../learn/onnx/onnx-agent.js")).loadOnnxAgent(...rest)
    : (await import("../learn/net-agent.js")).loadNetAgent(kind, ...rest);
