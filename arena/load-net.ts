import type { NetLoader } from "../agents/net-loader.js";

/** TensorFlow.js is loaded only when a network is named. */
export const loadNetAgent: NetLoader = async (kind, ...rest) =>
  kind === "onnx"
    ? (await import("../learn/network/agents/onnx-agent.js")).loadOnnxAgent(...rest)
    : (await import("../learn/network/agents/net-agent.js")).loadNetAgent(kind, ...rest);
