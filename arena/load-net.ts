import type { NetLoader } from "../agents/net-loader.js";

/** TensorFlow.js is loaded only when a network is named. */
export const loadNetAgent: NetLoader = async (...given) =>
  (await import("../learn/network/agents/load-network.js")).loadAnyNetwork(...given);
