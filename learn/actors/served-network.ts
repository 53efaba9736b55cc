// A network that stays on the main thread, and judges the actors' positions for them.
import { once } from "node:events";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { messageOf } from "../../core/errors.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { Evaluator } from "../../agents/search/searcher.js";
import { toEvaluations } from "../network/evaluator.js";
import type { Network } from "../network/network.js";
import type { Batch } from "../network/passes.js";
import { Positions } from "../network/positions.js";
import type { Prediction } from "../network/prediction.js";
import { batchOfGames } from "../network/sources.js";

/** An actor's end. */
export interface ServedNetwork {
  port: MessagePort;
  observation: PlaneOptions;
}

/** Answers requests for as long as `work` runs. Each is judged on its own, so that no result depends on timing. */
export async function whileServing<T>(network: Network, work: (served: ServedNetwork) => Promise<T>): Promise<T> {
  const { port1, port2 } = new MessageChannel();
  port1.on("message", (batch: Batch) => {
    try {
      port1.postMessage(network.predict(batch));
    } catch (error) {
      port1.postMessage(messageOf(error));
    }
  });
  return work({ port: port2, observation: network.signature.observation }).finally(() => port1.close());
}

export function servedEvaluator({ port, observation }: ServedNetwork): Evaluator {
  const positions = new Positions(observation);
  return async (games) => {
    const batch = batchOfGames(games, positions, {});
    port.postMessage(batch);
    const [answer] = (await once(port, "message")) as [Prediction | string];
    if (typeof answer === "string") throw new Error(answer);
    return toEvaluations(answer, batch);
  };
}
