import { needsNode } from "../platform/needs-node.js";

export const readRecords = needsNode("readRecords", "give each line's JSON to replayRecord");
export const RecordWriter = needsNode("Writing a record file", "take each game from match's option onGame");
