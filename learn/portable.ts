// The part of the entry that runs in a browser too.
export type { BackendChoice, TrainConfig } from "./run/config.js";
export { type AssetUrls, setAssetUrls } from "../platform/asset-url.js";
export { type Backend, useBackend } from "./backend/choose.js";
export { analyseGame, type AnalysisOptions } from "./analyse-game.js";
export type { GameAnalysis, TurnAnalysis } from "../agents/afterstates/analysis.js";
export { boardModel, type BoardModelOptions } from "./models/board/board-model.js";
export { fromToHead, type FromToOptions } from "./models/from-to-head.js";
export { loadModel } from "./storage/load-model.js";
export { netAgent, type NetAgentOptions, networkEvaluator } from "./net-agent.js";
export { pairsModel, type PairsModelOptions } from "./models/pairs/pairs-model.js";
export { resnetModel, type ResnetOptions } from "./models/resnet.js";
export { smallModel } from "./models/small/small-model.js";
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
export { Learner, type LearnerOptions } from "./network/learner.js";
export type { Prediction } from "./network/prediction.js";
export { modelInputs, type Source } from "./network/sources.js";
export type { Hooks, LossInputs } from "./experiment/hooks.js";
export type { Experiment, TrainOptions } from "./run/train-options.js";
export { estimateAdvantages, type Transition } from "./algorithms/advantages.js";
export type { Metrics } from "./run/metrics.js";
