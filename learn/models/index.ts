// The models that `train` can build. Importing a model also registers its layer, which loading one from files needs.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { ObservationOptions, Seed } from "../../env/index.js";
import { boardModel } from "./board/board-model.js";
import { nnueModel } from "./nnue/nnue-model.js";
import { pairsModel } from "./pairs/pairs-model.js";
import { resnetModel } from "./resnet.js";
import { smallModel } from "./small/small-model.js";

type Builder = (seed: Seed, seen: ObservationOptions & { extraPlanes?: number }) => LayersModel;

export const BUILDERS = {
  board: (seed, seen) => boardModel({ seed, ...seen }),
  resnet: (seed, seen) => resnetModel({ seed, ...seen, head: "from-to", stemSize: 1, blocks: 1, filters: 40 }),
  small: (seed) => smallModel({ seed }),
  pairs: (seed, { extraPlanes }) => pairsModel({ seed, extraPlanes }),
  nnue: (seed) => nnueModel({ seed }),
} satisfies Record<string, Builder>;
