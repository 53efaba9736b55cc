import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import type { ObservationOptions } from "../../env/index.js";
import { boardModel } from "../models/board/board-model.js";
import { resnetModel } from "../models/resnet.js";
import { smallModel } from "../models/small/small-model.js";
import { newestCheckpoint } from "../storage/checkpoint-list.js";
import { type Checkpoint, loadCheckpoint } from "../storage/checkpoints.js";
import { readModel } from "../storage/load-model.js";
import type { TrainConfig } from "./config.js";
import type { Settings } from "./settings.js";
import type { TrainOptions } from "./train-options.js";

const BUILDERS: Record<TrainConfig["network"], (seed: Seed, observation: ObservationOptions) => LayersModel> = {
  board: (seed, observation) => boardModel({ seed, ...observation }),
  resnet: (seed, observation) =>
    resnetModel({ seed, ...observation, head: "from-to", stemSize: 1, blocks: 1, filters: 40 }),
  small: (seed) => smallModel({ seed }),
};

export interface FirstModel {
  model: LayersModel;
  /** The checkpoint that it is from, in a resumed run. */
  saved?: Checkpoint;
  /** Whether it has neither been built here, nor been trained in this run before. */
  isUntried: boolean;
}

/** The model that training starts from, or goes on with. */
export async function firstModel({ out, resume, model, init }: TrainOptions, settings: Settings): Promise<FirstModel> {
  if (resume) {
    const newest = await newestCheckpoint(out);
    if (newest === undefined)
      throw new InputError(
        `The run in ${out} has no checkpoint to resume from: put one back, or start again in another folder`,
      );
    const saved = await loadCheckpoint(newest);
    return { model: saved.model, saved, isUntried: false };
  }
  const given = model ?? (init === undefined ? undefined : await readModel(init));
  if (given) return { model: given, isUntried: true };
  const { network = "board", seed, history, dicePlanes, layout } = settings;
  return { model: BUILDERS[network](seed, { history, dicePlanes, layout }), isUntried: false };
}
