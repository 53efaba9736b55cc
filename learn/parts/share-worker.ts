// A thread of a `Crew`: a copy of the network, and some of the parts.
import { useBackend } from "../backend/choose.js";
import { openNetwork } from "../networks/open-network.js";
import { deserializeModel, type ModelFiles } from "../storage/model-files.js";
import type { RunConfig } from "../training/config.js";
import { Interrupt } from "../training/interrupt.js";
import type { Sums } from "../training/means.js";
import { type Exchange, type Round, Share } from "./share.js";

export interface ShareSetup {
  config: RunConfig;
  backend: "wasm" | "cpu";
  model: ModelFiles;
  indices: number[];
  exchange: Exchange;
}

export interface ShareTask<Order> extends Round<Order> {
  /** It comes with the first task. */
  setup?: ShareSetup;
  hasNewWeights: boolean;
}

let opened: { share: Share<unknown>; loadWeights: () => void };

async function open({ config, backend, model, indices, exchange }: ShareSetup): Promise<typeof opened> {
  await useBackend(backend);
  const network = openNetwork(await deserializeModel(model));
  const optimizer = network.createOptimizer();
  return {
    share: new Share({ config, network, optimizer, interrupt: new Interrupt() }, indices, exchange),
    loadWeights: () => optimizer.loadWeights(exchange.weights),
  };
}

export default async function work(task: ShareTask<unknown>): Promise<Sums[] | null> {
  if (task.setup) opened = await open(task.setup);
  if (task.hasNewWeights) opened.loadWeights();
  return opened.share.work(task);
}
