import type { TrainConfig } from "../run/config.js";
import type { Algorithm } from "./algorithm.js";
import { ALPHAZERO } from "./alphazero.js";
import { IMITATION } from "./imitate.js";
import { PPO } from "./ppo.js";
import { TD } from "./td.js";

export const ALGORITHM_BY_NAME: Record<TrainConfig["algorithm"], Algorithm> = {
  ppo: PPO,
  alphazero: ALPHAZERO,
  imitate: IMITATION,
  td: TD,
};
