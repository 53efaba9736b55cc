// The part of the entry that runs in a browser too.
export type { BackendChoice, TrainConfig } from "./training/config.js";
export { type Backend, useBackend } from "./backend/choose.js";
export { boardModel, type BoardModelOptions } from "./board/board-model.js";
export { fromToHead, type FromToOptions } from "./networks/from-to-head.js";
export { loadModel } from "./storage/load-model.js";
export { netAgent, type NetAgentOptions, networkEvaluator } from "./net-agent.js";
export { resnetModel, type ResnetOptions, smallModel } from "./networks/models.js";
export type { LegalActions } from "../env/index.js";
export {
  legalActionsOf,
  legalLogSoftmax,
  maskedSoftmax,
  type ObservationSource,
  policyLoss,
  type PolicyTarget,
  samplePolicy,
  toTensor,
} from "./tensors.js";
export type { TrainOptions } from "./training/train-options.js";
export { estimateAdvantages, type Transition } from "./ppo/returns.js";
export type { Metrics } from "./training/metrics.js";
