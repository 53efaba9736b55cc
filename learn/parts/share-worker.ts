// A thread of a `Crew`: a copy of the network, and some of the parts.
import { serveRounds } from "../../platform/lock-step.js";
import { useBackend } from "../backend/choose.js";
import { openNetwork } from "../networks/open-network.js";
import type { Chore, Seat } from "../networks/optimizer.js";
import { deserializeModel, type ModelFiles } from "../storage/model-files.js";
import type { RunConfig } from "../training/config.js";
import { Interrupt } from "../training/interrupt.js";
import { type Round, Share } from "./share.js";

export interface ShareSetup {
  config: RunConfig;
  backend: "wasm" | "cpu";
  model: ModelFiles;
  seat: Seat;
}

export type ShareTask<Order> = Round<Order> | { chore: Chore };

await serveRounds(async ({ config, backend, model, seat }: ShareSetup) => {
  await useBackend(backend);
  const network = openNetwork(await deserializeModel(model));
  const optimizer = network.createOptimizer(seat);
  const share = new Share({ config, network, optimizer, interrupt: new Interrupt() }, seat);
  let task: ShareTask<unknown>;
  return {
    receive: (message: ShareTask<unknown>) => (task = message),
    run: () => ("chore" in task ? optimizer.doChore(task.chore) : share.work(task)),
  };
});
