// The part of the entry that runs in a browser too.
export type { ActionValues } from "../agents/afterstates/action-values.js";
export type { GameAnalysis, TurnAnalysis } from "../agents/afterstates/analysis.js";
export type { LegalActions } from "../env/index.js";
export { setAssetUrls, type AssetUrls } from "../platform/asset-url.js";
export type { TrainConfig } from "./algorithms/index.js";
export { estimateAdvantages, type Transition } from "./algorithms/ppo/advantages.js";
export { boardModel, type BoardModelOptions } from "./models/board/board-model.js";
export { fromToHead, type FromToOptions } from "./models/from-to-head.js";
export { nnueModel, type NnueModelOptions } from "./models/nnue/nnue-model.js";
export { pairsModel, type PairsModelOptions } from "./models/pairs/pairs-model.js";
export { resnetModel, type ResnetOptions } from "./models/resnet.js";
export { smallModel } from "./models/small/small-model.js";
export { actionValues, analyseGame, type AnalysisOptions, type JudgeOptions } from "./network/agents/judging.js";
export { netAgent, networkEvaluator, type NetAgentOptions } from "./network/agents/net-agent.js";
export type { Hooks, LossInputs } from "./network/hooks.js";
export { Learner, type LearnerOptions } from "./network/learner.js";
export type { Prediction } from "./network/prediction.js";
export { modelInputs, type Source } from "./network/sources.js";
export { loadModel } from "./network/storage/load-model.js";
export {
  legalActionsOf,
  legalLogSoftmax,
  maskedSoftmax,
  policyLoss,
  samplePolicy,
  toTensor,
  type ObservationSource,
  type PolicyTarget,
} from "./network/tensors.js";
export type { Experiment, Metrics, TrainOptions } from "./run/train-options.js";
export type { BackendChoice } from "./tfjs/backend-names.js";
export { useBackend, type Backend } from "./tfjs/backend.js";
