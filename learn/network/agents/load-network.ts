import type { NetLoader } from "../../../agents/net-loader.js";
import { loadNetAgent } from "./net-agent.js";
/** Loads `net`, `expert` or `onnx:FILE`. */
export const loadAnyNetwork: NetLoader = async (kind, ...rest) =>
  kind === "onnx" ? (await import("./onnx-agent.js")).loadOnnxAgent(...rest) : loadNetAgent(kind, ...rest);
