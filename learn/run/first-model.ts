import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import type { ObservationOptions } from "../../env/index.js";
import { countPlanes, readyHooks } from "../experiment/hooks.js";
import { buildUnderSeed, withClassesOf } from "../experiment/own-model.js";
import { boardModel } from "../models/board/board-model.js";
import { pairsModel } from "../models/pairs/pairs-model.js";
import { resnetModel } from "../models/resnet.js";
import { smallModel } from "../models/small/small-model.js";
import { type Checkpoint, loadCheckpoint } from "../storage/checkpoints.js";
import { readModel } from "../storage/load-model.js";
import { newestCheckpoint } from "../storage/step-folders.js";
import type { TrainConfig } from "./config.js";
import type { Settings } from "./settings.js";
import type { TrainOptions } from "./train-options.js";

type Seen = ObservationOptions & { extraPlanes?: number };

const BUILDERS: Record<TrainConfig["network"], (seed: Seed, seen: Seen) => LayersModel> = {
  board: (seed, seen) => boardModel({ seed, ...seen }),
  resnet: (seed, seen) => resnetModel({ seed, ...seen, head: "from-to", stemSize: 1, blocks: 1, filters: 40 }),
  small: (seed) => smallModel({ seed }),
  pairs: (seed, { extraPlanes }) => pairsModel({ seed, extraPlanes }),
};

export interface FirstModel {
  model: LayersModel;
  /** The checkpoint that it is from, in a resumed run. */
  saved?: Checkpoint;
  /** Whether it has neither been built here, nor been trained in this run before. */
  isUntried: boolean;
}

/** The model that training starts from, or goes on with. */
export async function firstModel(
  { out, resume, model, init, planes }: TrainOptions,
  settings: Settings,
): Promise<FirstModel> {
  if (resume) {
    const newest = await newestCheckpoint(out);
    if (newest === undefined)
      throw new InputError(
        `The run in ${out} has no checkpoint to resume from: put one back, or start again in another folder`,
      );
    const saved = await withClassesOf(model, () => loadCheckpoint(newest));
    return { model: saved.model, saved, isUntried: false };
  }
  const {
    algorithm,
    network = algorithm === "td" ? "pairs" : "board",
    variant = "dice",
    seed,
    history,
    dicePlanes,
    layout,
  } = settings;
  if (init !== undefined) return { model: await withClassesOf(model, () => readModel(init)), isUntried: true };
  if (model) return { model: typeof model === "function" ? await buildUnderSeed(model, seed) : model, isUntried: true };
  const extraPlanes = countPlanes(readyHooks({ planes }, variant).planes);
  return { model: BUILDERS[network](seed, { history, dicePlanes, layout, extraPlanes }), isUntried: false };
}
