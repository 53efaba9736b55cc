import { readFile, stat } from "node:fs/promises";
import { createRequire } from "node:module";
import type * as Runtime from "onnxruntime-common";
import * as v from "valibot";
import { withJudge } from "../../../agents/afterstates/judge.js";
import { madeOf, Readable } from "../../../agents/contents.js";
import { InputError, messageOf } from "../../../core/errors.js";
import { check } from "../../../core/schema.js";
import type { Variant } from "../../../core/types.js";
import type { Agent } from "../../../env/index.js";
import { checkLayout } from "../../../env/options.js";
import { fingerprintOfFiles } from "../../../platform/fingerprint.js";
import { packageFile } from "../../../platform/package-files.js";
import { errorCode, fileError } from "../../../platform/text-files.js";
import { type EvaluateGames, overGames } from "../evaluator.js";
import { loadExperiment } from "../experiment.js";
import { countPlanes, NumbersHook, sampleGames } from "../hooks.js";
import { chooseObservation, type InputOptions } from "../inputs.js";
import { lastOperators } from "../onnx-graph.js";
import { type OnnxHints, OnnxNetwork } from "../onnx-network.js";
import { Positions } from "../positions.js";
import { batchOfGames } from "../sources.js";
import { agentOf, moveJudgeFor, namedSchema } from "./net-agent.js";

const PACKAGE = "onnxruntime-node";
// A whole turn, or an alpha-beta search, is judged in one go, which can't wait for the runtime.
const outputName = v.optional(v.pipe(v.union([v.string(), v.number()]), v.transform(String)));
const optionsSchema = v.strictObject({
  ...v.omit(namedSchema, ["depth", "nodes", "time", "step", "planes"]).entries,
  policy: outputName,
  value: outputName,
});

const warned = new Set<string>();

/** An agent has no listener for notices, and is loaded once for each side of a match. */
function warnOnce(line: string): void {
  if (warned.size < warned.add(line).size) process.emitWarning(line);
}

/** The working folder counts too, since nothing can be installed beside the Python package's copy of this code. */
function loadRuntime(): typeof Runtime {
  const require = createRequire(import.meta.url);
  try {
    return require(require.resolve(PACKAGE, { paths: [packageFile("dist"), "."] })) as typeof Runtime;
  } catch (error) {
    const problem =
      errorCode(error) === "MODULE_NOT_FOUND"
        ? "is not installed"
        : `does not load (${messageOf(error).split("\n")[0]})`;
    throw new InputError(
      `An onnx: agent needs an optional package that ${problem}: npm install --ignore-scripts ${PACKAGE}`,
    );
  }
}

/** Opens a network and tries it on a position, so that a wrong one is refused before any game. */
export async function openOnnx(
  { InferenceSession, Tensor }: typeof Runtime,
  file: string,
  { planes: hook, history, dicePlanes, layout, policy, value }: InputOptions & Pick<OnnxHints, "policy" | "value">,
  variant?: Variant,
): Promise<{ network: OnnxNetwork; evaluator: EvaluateGames; close: () => Promise<void> }> {
  let session: Runtime.InferenceSession | undefined;
  try {
    // One thread gives the same numbers on any machine, and workers use the other cores.
    const opened = (session = await InferenceSession.create(file, { intraOpNumThreads: 1, logSeverityLevel: 4 }));
    const planes = hook && NumbersHook.measure("planes", hook, variant ?? "dice");
    const network = new OnnxNetwork(opened, Tensor, (channels) =>
      chooseObservation([channels, countPlanes(planes) ?? 0], {}, { history, dicePlanes, layout }, variant),
    );
    const { observation } = network;
    checkLayout(observation.layout, variant ?? "standard");
    const games = sampleGames(variant ?? (observation.layout === "default" ? "dice" : "standard"), 2, 0);
    const lastOperator = lastOperators(await readFile(file));
    const notice = (line: string): void => warnOnce(`${file}: ${line}`);
    await network.probe(batchOfGames(games, new Positions(observation), { planes }), {
      policy,
      value,
      lastOperator,
      notice,
    });
    const evaluator = overGames(network, planes);
    await evaluator(games);
    return { network, evaluator, close: () => opened.release() };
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
  const { evaluator, close } = await openOnnx(loadRuntime(), file, { ...checked, planes }, variant);
  // PyTorch's exporter may put the weights into a second file.
  const contents = new Readable(() => fingerprintOfFiles([file, `${file}.data`]));
  const agent = withJudge(agentOf(evaluator, checked), { moves: () => moveJudgeFor(evaluator, checked) });
  return madeOf(Object.assign(agent, { name: `onnx:${file}`, close }), contents, checked, planes);
}
