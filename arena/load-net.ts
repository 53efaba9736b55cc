import type { NetLoader } from "../agents/net-loader.js";

/** TensorFlow.js is loaded only when a network is named. */
export const loadNetAgent: NetLoader = async (...args) => (await import("../learn/net-agent.js")).loadNetAgent(...args);
