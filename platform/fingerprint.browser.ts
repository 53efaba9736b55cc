import { needsNode, needsNodeAsync } from "./needs-node.js";

export const fingerprintOf = needsNode("A fingerprint");
export const fingerprintOfModule = needsNodeAsync("A fingerprint");
