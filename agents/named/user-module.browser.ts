import { needsNodeAsync } from "../../platform/needs-node.js";

export const loadUserModule = needsNodeAsync("An experiment named by its path", "import it, and pass its hooks");
