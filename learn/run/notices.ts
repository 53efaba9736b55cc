import { optionName } from "../../core/option-names.js";
import type { Variant } from "../../core/types.js";
import type { Run } from "../algorithms/algorithm.js";
import { ALGORITHM_BY_NAME } from "../algorithms/index.js";
import type { Backend } from "../backend/choose.js";
import { hasDropout } from "../compile/survey.js";
import { noticesOfGuesses } from "../network/outputs.js";
import { SETTINGS_OF } from "./config.js";
import type { JoinedOptions } from "./experiment.js";
import type { Sharing } from "./sharing.js";

/** The back end and the seed, and then what the run does otherwise than its user may expect. */
export function* noticesFor(
  options: JoinedOptions,
  run: Run,
  backend: Backend,
  { threads, whyAlone }: Sharing,
  trainedFor: Variant,
): Generator<string> {
  const { algorithm, variant, seed } = run.config;
  const { trainsLayers, hasActors, learnsPolicy } = ALGORITHM_BY_NAME[algorithm];
  const { model, signature, compiled } = run.learner.network;
  yield `Back end: ${backend.name} (${backend.why}). Seed: ${seed}.`;
  if (compiled.slowLayersNotice) yield compiled.slowLayersNotice;
  if (trainedFor !== variant)
    yield `The network was trained for the variant ${trainedFor}, and will now learn ${variant}.`;
  if (options.resume && options.hasStrayModel && typeof options.model === "object")
    yield "Resuming trains the checkpoint's model, which the result holds, and leaves the given one as it is.";
  const given: Partial<Record<string, unknown>> = { ...options };
  const unused = [...new Set(Object.values(SETTINGS_OF).flat())].filter(
    (name) => given[name] !== undefined && !SETTINGS_OF[algorithm].includes(name),
  );
  if (unused.length > 0) yield `Ignoring ${unused.join(" and ")}, which the algorithm ${algorithm} does not use.`;
  if ((options.workers ?? 0) > threads && !hasActors)
    yield `Using ${threads} of the ${options.workers} workers, since ${whyAlone ?? "the setting parts allows no more"}.`;
  else if (options.closures.length > 0 && options.workers !== 1) yield `Learning on one thread, since ${whyAlone}.`;
  if (signature.encoding !== "features-v1") yield* noticesOfGuesses(model);
  if (signature.extraOutputs.length > 0 && !options.loss)
    yield `Nothing trains the output ${signature.extraOutputs.map(({ name }) => name).join(" or ")}, which needs the hook loss.`;
  if (variant === "dice" && learnsPolicy && !signature.seesDice)
    yield "The network can't see the dice, and knows of them only through the legal moves. Give it dicePlanes, or a second input of shape [6].";
  if (!trainsLayers && hasDropout(model))
    yield "PPO turns dropout and noise layers off, since it must learn from the same policy that played.";
  if (run.isAtGoal())
    yield `The run in ${options.out} has already reached its goal, and needs a new one: give ${optionName("minutes")}, or a larger ${optionName("steps")} or ${optionName("games")}.`;
}
