import { needsNode } from "../platform/needs-node.js";

export const readBatches = needsNode("readBatches");
export const readGames = needsNode("readGames");
export const readPositions = needsNode("readPositions");

export const readTasks = needsNode("readTasks");
