import { needsNodeAsync } from "./needs-node.js";

export const openPool = needsNodeAsync("The option workers", "leave it out, or start web workers of your own");
