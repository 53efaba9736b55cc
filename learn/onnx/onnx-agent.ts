import { stat } from "node:fs/promises";
import type * as Runtime from "onnxruntime-common";
import * as v from "valibot";
import { InputError, messageOf } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { errorCode, fileError } from "../../platform/text-files.js";
import type { Agent, Game } from "../../env/index.js";
import { checkLayout } from "../../env/options.js";
import type { Evaluation } from "../../agents/search/search.js";
import { countPlanes, NumbersHook, sampleGames } from "../experiment/hooks.js";
import { loadExperiment } from "../experiment/module.js";
import { agentOf, namedSchema } from "../net-agent.js";
import { Positions } from "../network/positions.js";
import type { InputOptions } from "../network/reading.js";
import { chooseObservation } from "../network/signature.js";
import { batchOfGames } from "../network/sources.js";
import { OnnxNetwork } from "./onnx-network.js";

const PACKAGE = "onnxruntime-node";
// A whole turn is judged in one go, which can't wait for the runtime.
const optionsSchema = v.omit(namedSchema, ["depth", "step", "planes"]);

async function loadRuntime(): Promise<typeof Runtime> {
  try {
    return (await import(PACKAGE)) as typeof Runtime;
  } catch (error) {
    const problem =
      errorCode(error) === "ERR_MODULE_NOT_FOUND"
        ? "is not installed"
        : `does not load (${messageOf(error).split("\n")[0]})`;
    throw new InputError(
      `An onnx: agent needs an optional package that ${problem}: npm install --ignore-scripts ${PACKAGE}`,
    );
  }
}

/** It tries the network on a position, so that a wrong one is refused before any game. */
export async function openOnnx(
  { InferenceSession, Tensor }: typeof Runtime,
  file: string,
  { planes: hook, history, dicePlanes, layout }: InputOptions,
  variant?: Variant,
): Promise<{ evaluator: (games: Game[]) => Promise<Required<Evaluation>[]>; close: () => Promise<void> }> {
  let session: Runtime.InferenceSession | undefined;
  try {
    // One thread gives the same numbers everywhere, and workers use the other cores.
    const opened = (session = await InferenceSession.create(file, { intraOpNumThreads: 1, logSeverityLevel: 4 }));
    const network = new OnnxNetwork(opened, Tensor);
    const planes = hook && NumbersHook.measure("planes", hook, variant ?? "dice");
    const observation = chooseObservation(
      [network.channels, countPlanes(planes) ?? 0],
      {},
      { history, dicePlanes, layout },
      variant,
    );
    checkLayout(observation.layout, variant ?? "standard");
    // Calls may overlap, so each has positions of its own.
    const evaluator = (games: Game[]): Promise<Required<Evaluation>[]> =>
      network.evaluate(batchOfGames(games, new Positions(observation, games.length), { planes }), observation.layout);
    await evaluator(sampleGames(variant ?? (observation.layout === "default" ? "dice" : "standard"), 2, 0));
    return { evaluator, close: () => opened.release() };
  } catch (error) {
    await session?.release();
    const cause = /Protobuf parsing failed|ModelProto does not have a graph/i.test(messageOf(error))
      ? "it is no ONNX file; in PyTorch, write one with torch.onnx.export"
      : messageOf(error);
    throw new InputError(`Cannot play ${file}: ${cause}`);
  }
}

/** The agent `onnx:FILE`. */
export async function loadOnnxAgent(file: string, options: object, variant?: Variant): Promise<Agent> {
  const { experiment, ...checked } = check(optionsSchema, options, "options for onnx");
  if (file === "") throw new InputError("Name the network's file, as in onnx:model.onnx");
  const found = await stat(file).catch((error: unknown) => Promise.reject(fileError("read", file, error)));
  if (found.isDirectory()) throw new InputError(`${file} is a folder: name an ONNX file, or play a run as net:${file}`);
  const { planes } = experiment === undefined ? {} : await loadExperiment(experiment);
  const { evaluator, close } = await openOnnx(await loadRuntime(), file, { ...checked, planes }, variant);
  return Object.assign(agentOf(evaluator, checked), { name: `onnx:${file}`, close });
}
