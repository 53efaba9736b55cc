import { InputError } from "../core/errors.js";
import { needsNode } from "../platform/needs-node.js";
import { type NetLoader, offered } from "../agents/net-loader.js";

export const loadNetAgent: NetLoader = (...args) => {
  if (args[0] === "onnx") return needsNode("An onnx: agent")();
  if (offered.loadNetAgent) return offered.loadNetAgent(...args);
  throw new InputError(`In a browser, the agent ${args[0]} needs the line: import "dicechess-env/learn"`);
};
