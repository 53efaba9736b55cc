export * from "./portable.js";
export { saveModel, type SaveModelOptions } from "./storage/save-model.js";
export { train, type TrainResult } from "./run/train.js";
export { readSelfPlay, type SelfPlayBatch } from "./algorithms/game-files.js";
export { type SelfPlayWorker, startWorker, type WorkerOptions } from "./actors/redis-worker.js";
