export * from "./portable.js";
export { saveModel, type SaveModelOptions } from "./network/storage/save-model.js";
export { train, type TrainResult } from "./run/train.js";
export { readSelfPlay, type SelfPlayBatch } from "./algorithms/alphazero/read-self-play.js";
export { type SelfPlayWorker, startWorker, type WorkerOptions } from "./run/redis-worker.js";
