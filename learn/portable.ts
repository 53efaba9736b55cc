// The part of the entry that runs in a browser too.
export type { BackendChoice } from "./tfjs/backend-names.js";
export type { TrainConfig } from "./algorithms/index.js";
export { type AssetUrls, setAssetUrls } from "../platform/asset-url.js";
export { type Backend, useBackend } from "./tfjs/backend.js";
export { analyseGame, type AnalysisOptions } from "./network/agents/analyse-game.js";
export type { GameAnalysis, TurnAnalysis } from "../agents/afterstates/analysis.js";
export { boardModel, type BoardModelOptions } from "./models/board/board-model.js";
export { fromToHead, type FromToOptions } from "./models/from-to-head.js";
export { loadModel } from "./network/storage/load-model.js";
export { netAgent, type NetAgentOptions, networkEvaluator } from "./network/agents/net-agent.js";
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
} from "./network/tensors.js";
export { Learner, type LearnerOptions } from "./network/learner.js";
export type { Prediction } from "./network/prediction.js";
export { modelInputs, type Source } from "./network/sources.js";
export type { Hooks, LossInputs } from "./network/hooks.js";
export type { Experiment, Metrics, TrainOptions } from "./run/train-options.js";
export { estimateAdvantages, type Transition } from "./algorithms/ppo/advantages.js";
