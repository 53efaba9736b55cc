import { needsNode } from "../platform/needs-node.js";

const refuse = needsNode("Writing a record file", "take each game from match's option onGame");

export const RecordLog = Object.assign(refuse, { peek: refuse });
