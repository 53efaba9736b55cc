import type { NetLoader } from "../../../agents/net-loader.js";
import { needsNodeAsync } from "../../../platform/needs-node.js";
import { loadNetAgent } from "./net-agent.js";

export const loadAnyNetwork: NetLoader = (kind, ...rest) =>
  kind === "onnx" ? needsNodeAsync("An onnx: agent")() : loadNetAgent(kind, ...rest);
