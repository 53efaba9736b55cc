import type { LayersModel } from "@tensorflow/tfjs-layers";
import { loadModel, networkEvaluator } from "../../learn/index.js";
import type { Evaluator } from "../../arena/index.js";
import { answerQuestions } from "./answer.js";

const NETWORKS_KEPT = 6;

/** The one used longest ago comes first. */
const opened = new Map<string, { model: LayersModel; evaluator: Evaluator }>();

answerQuestions(async (url) => {
  const kept = opened.get(url);
  const model = kept?.model ?? (await loadModel(url));
  const evaluator = kept?.evaluator ?? networkEvaluator(model);
  opened.delete(url);
  opened.set(url, { model, evaluator });
  for (const [old, network] of [...opened].slice(0, -NETWORKS_KEPT)) {
    network.model.dispose();
    opened.delete(old);
  }
  return evaluator;
});
