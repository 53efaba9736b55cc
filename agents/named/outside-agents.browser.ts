import { needsNode } from "../../platform/needs-node.js";

export const loadOutsideAgent = needsNode("An exec:, uci: or llm: agent");
