import type { LayersModel } from "@tensorflow/tfjs-layers";
import { loadModel, netAgent, networkEvaluator } from "../../learn/index.js";
import { readSignature } from "../../learn/network/inputs.js";
import { answerQuestions, type OpenNetwork } from "./answer.js";

const NETWORKS_KEPT = 6;

/** The one used longest ago comes first. */
const opened = new Map<string, OpenNetwork & { model: LayersModel }>();

function open(model: LayersModel): OpenNetwork & { model: LayersModel } {
  const { policyAt, encoding, observation } = readSignature(model);
  return {
    model,
    evaluator: networkEvaluator(model),
    isValueOnly: policyAt < 0,
    planes: encoding === "features-v1" ? null : observation,
    agentWith: (options) => netAgent(model, options),
  };
}

answerQuestions(async (url) => {
  const kept = opened.get(url) ?? open(await loadModel(url));
  opened.delete(url);
  opened.set(url, kept);
  for (const [old, network] of [...opened].slice(0, -NETWORKS_KEPT)) {
    network.model.dispose();
    opened.delete(old);
  }
  return kept;
});
