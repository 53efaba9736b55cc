import { needsNode, needsNodeAsync } from "../platform/needs-node.js";
import { offered } from "../agents/net-loader.js";
import { loadNetAgent } from "./network/agents/net-agent.js";
import "./tfjs/wasm-file.js";

export * from "./portable.js";

export const train = needsNodeAsync("train", "a loop of your own works here");
export const saveModel = needsNodeAsync("saveModel", "use the model's own save()");
export const readSelfPlay = needsNode("readSelfPlay");
export const startWorker = needsNodeAsync("startWorker");

offered.loadNetAgent = loadNetAgent;
