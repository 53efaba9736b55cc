import type { Variant } from "../core/types.js";
import type { Agent } from "../env/game/agent.js";

/** The networks in the package: `net` and `expert`, for each variant. */
export type Shipped = Variant | "expert" | "standard expert";

/** Their folders under `models`. */
export const SHIPPED_NAMES: Record<Shipped, string> = {
  dice: "net",
  standard: "net-standard",
  expert: "expert",
  "standard expert": "expert-standard",
};

export type NetLoader = (
  kind: "net" | "expert" | "onnx",
  folder: string,
  options: object,
  variant?: Variant,
) => Promise<Agent>;

/**
 * The browser build's learn entry leaves its loader here. A lazy import would put TensorFlow.js and the shipped
 * networks into every build that uses an agent, and some bundlers refuse one in a worker.
 */
export const offered: { loadNetAgent?: NetLoader } = {};
