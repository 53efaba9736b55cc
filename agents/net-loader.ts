import type { Variant } from "../core/types.js";
import type { Agent } from "../env/game/agent.js";

export type NetLoader = (folder: string, options: object, variant?: Variant) => Promise<Agent>;

/**
 * The browser build's learn entry leaves its loader here. A lazy import would put TensorFlow.js and both shipped
 * networks into every build that uses an agent, and some bundlers refuse one in a worker.
 */
export const offered: { loadNetAgent?: NetLoader } = {};
