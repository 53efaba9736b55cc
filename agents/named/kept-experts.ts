import type { Agent, Variant } from "../../env/index.js";

/** The shipped experts never change, unlike a folder, so hundreds of environments and calls can share one network. */
const experts = new Map<string, Promise<Agent>>();
/** A curriculum names only a few budgets at a time. */
const MOST_KEPT = 8;

/** The expert of this name, which stays loaded and must not be closed. Gives nothing for any other agent, or once too many are kept. */
export function keptExpert(
  name: string,
  variant: Variant,
  load: (name: string, variant: Variant) => Promise<Agent>,
): Promise<Agent> | undefined {
  const key = `${variant} ${name}`;
  if (!experts.has(key) && experts.size < MOST_KEPT && /^expert(:|$)/.test(name)) {
    const loading = load(name, variant);
    experts.set(key, loading);
    loading.catch(() => experts.delete(key));
  }
  return experts.get(key);
}
