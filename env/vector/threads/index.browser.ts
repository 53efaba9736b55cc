import { needsNode } from "../../../platform/needs-node.js";

const refuse = needsNode("ThreadedVectorEnv", "give each web worker a VectorEnv");

export const ThreadedVectorEnv = Object.assign(refuse, { restore: refuse });
