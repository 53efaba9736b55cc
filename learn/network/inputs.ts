// Works out a model's signature from its shapes: which observation it reads, with any planes of the user's.
import type { LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, functionSchema, withMethods } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { MAX_HISTORY } from "../../encoders/frames.js";
import { countChannels, type PlaneOptions } from "../../encoders/planes.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import { sizeOf } from "../compile/graph.js";
import {
  findOutputs,
  type InputKind,
  type ModelInput,
  notesOf,
  noteUse,
  type Signature,
} from "../compile/signature.js";
import { allLayers } from "../compile/survey.js";
import { EngineLayer } from "../models/engine-layer.js";
import { FromToHead } from "../models/from-to-head.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../models/small/features.js";
import { countPlanes, type Hooks, NumbersHook } from "./hooks.js";

export const modelSchema = withMethods<LayersModel>("a LayersModel", "apply", "getWeights", "predict");

function describeShapes(ends: SymbolicTensor[]): string[] {
  return ends.map(({ shape }) => shape.slice(1).join());
}

/** What an input of this shape can take. */
export function kindOfInput(shape: string): InputKind | undefined {
  if (shape === "6") return "dice";
  if (shape === String(ACTION_COUNT)) return "mask";
  return /^8,8,\d+$/.test(shape) || Number(shape) % 64 === 0 ? "planes" : undefined;
}

function describeObservation({ layout, history, dicePlanes }: PlaneOptions): string {
  return layout === "pettingzoo" ? 'layout "pettingzoo"' : `history ${history}${dicePlanes ? " and dicePlanes" : ""}`;
}

const OBSERVATIONS: PlaneOptions[] = [
  ...[false, true].flatMap((dicePlanes) =>
    Array.from({ length: MAX_HISTORY }, (_, age) => ({ layout: "default" as const, history: age + 1, dicePlanes })),
  ),
  observationDefaults({ layout: "pettingzoo" }),
];

function agrees(candidate: PlaneOptions, wanted: ObservationOptions): boolean {
  return (["layout", "history", "dicePlanes"] as const).every(
    (key) => (wanted[key] ?? candidate[key]) === candidate[key],
  );
}

/** The count of channels tells all observations apart, except PettingZoo's from a history of 8. */
export function chooseObservation(
  [channels, extraPlanes]: number[],
  known: ObservationOptions,
  given: ObservationOptions,
  variant?: Variant,
): PlaneOptions {
  const fitting = OBSERVATIONS.filter((one) => countChannels(one) + extraPlanes === channels && agrees(one, known));
  if (fitting.length === 0 && extraPlanes > 0) {
    const ours = countChannels(OBSERVATIONS.find((one) => agrees(one, known) && agrees(one, given)) ?? OBSERVATIONS[0]);
    throw new InputError(
      `The model takes ${channels} channels, where the observation's ${ours} and the ${extraPlanes} of the hook planes make ${ours + extraPlanes}`,
    );
  }
  if (fitting.length === 0) {
    throw new InputError(
      `The model takes ${channels} channels, and an observation has 7, 13 for each position of its history, and 18 with dicePlanes`,
    );
  }
  const chosen = fitting.filter((one) => agrees(one, given));
  if (chosen.length === 0) {
    const asked = Object.entries(given).flatMap(([key, value]) =>
      value === undefined ? [] : `${key} ${quote(value)}`,
    );
    throw new InputError(
      `The model takes the ${channels} channels of ${fitting.map(describeObservation).join(" or ")}, not those of ${asked.join(" and ")}`,
    );
  }
  // As in an environment, a history with no layout means the default one.
  if (chosen.length > 1 && variant !== "dice" && given.history === undefined)
    throw new InputError(`A model that takes ${channels} channels needs the option history: 8 or layout: "pettingzoo"`);
  return chosen[0];
}

/** Where several inputs have a kind's shape, the one with such a name takes it. */
const INPUT_NAMES = { planes: /^(planes|observation|board)/i, dice: /dice/i, mask: /mask/i };

/** Tells the planes, the dice and the mask among a model's inputs. All others are further inputs. */
function findInputs({ inputs, inputNames }: LayersModel, extraPlanes: number): ModelInput[] {
  const all = inputs.map(({ shape }, at) => ({ name: inputNames[at], shape: shape.slice(1) as number[] }));
  const fitsObservation = ({ shape }: (typeof all)[number]): boolean =>
    OBSERVATIONS.some((one) => 64 * (countChannels(one) + extraPlanes) === sizeOf(shape));
  const kinds = new Map<object, InputKind>();
  for (const kind of ["planes", "dice", "mask"] as const) {
    const fitting = all.filter(({ shape }) => kindOfInput(shape.join()) === kind);
    const likely = kind === "planes" ? fitting.filter(fitsObservation) : fitting;
    const named = fitting.filter(({ name }) => INPUT_NAMES[kind].test(name));
    const boards = likely.filter(({ shape }) => shape.length === 3);
    const chosen = [fitting, likely, named, boards].find(({ length }) => length === 1);
    if (chosen) kinds.set(chosen[0], kind);
    else if (kind === "planes" && likely.length > 1)
      throw new InputError('Several inputs of the model could take the observation: name the right one "planes"');
  }
  return all.map((one) => ({ ...one, kind: kinds.get(one) ?? "further" }));
}

/** `given` must agree with the model, and says which observation it reads where the model can't. */
export function readSignature(
  model: LayersModel,
  { extraPlanes: counted, ...given }: ObservationOptions & { extraPlanes?: number } = {},
  variant?: Variant,
): Signature {
  check(modelSchema, model, "model");
  const [inputShapes, outputShapes] = [model.inputs, model.outputs].map(describeShapes);
  if (inputShapes.join(" ") === `${MOVE_FEATURES} ${POSITION_FEATURES}` && outputShapes.join(" ") === "1 1") {
    const observation = observationDefaults({});
    if (!agrees(observation, given) || counted)
      throw new InputError(
        `The small network reads hand-made features, and takes no ${counted ? "planes" : "observation options"}`,
      );
    const inputs: ModelInput[] = [
      { kind: "moveFeatures", name: model.inputNames[0], shape: [MOVE_FEATURES] },
      { kind: "positionFeatures", name: model.inputNames[1], shape: [POSITION_FEATURES] },
    ];
    return {
      encoding: "features-v1",
      observation,
      extraPlanes: 0,
      inputs,
      policyAt: 0,
      valueAt: 1,
      valueKind: "number",
      extraOutputs: [],
      givesProbabilities: false,
      seesDice: true,
    };
  }

  const ours = allLayers(model).find((layer) => layer instanceof EngineLayer);
  const known = ours ? { ...observationDefaults({}), ...ours.shape } : notesOf(model);
  const extraPlanes = counted ?? known.extraPlanes ?? 0;
  const inputs = findInputs(model, extraPlanes);
  const kinds = inputs.map(({ kind }) => kind);
  const takesObservation = kinds.includes("planes") && inputs.every(({ shape }) => shape.every(Boolean));
  const outputs = takesObservation ? findOutputs(model, kinds.indexOf("mask")) : undefined;
  // An afterstate has no moves to mask.
  if (!outputs || (outputs.policyAt < 0 && kinds.includes("mask"))) {
    const [from, to] = [inputShapes, outputShapes].map((shapes) => shapes.map((shape) => `[${shape}]`).join(" "));
    throw new InputError(
      `A model must map planes [8,8,channels], with the dice [6] and the mask [${ACTION_COUNT}] if it likes, to logits [${ACTION_COUNT}] or [8,8,73] and a value [1] or [3]; or, without the mask, to a value alone. This one maps ${from} → ${to}`,
    );
  }
  const channels = sizeOf(inputs[kinds.indexOf("planes")].shape) / 64;
  const { history, dicePlanes, layout } = known;
  const observation = chooseObservation([channels, extraPlanes], { history, dicePlanes, layout }, given, variant);
  const head = allLayers(model).find((layer) => layer instanceof FromToHead);
  if (head && head.layout !== observation.layout)
    throw new InputError(
      `The from-to head is for the layout "${head.layout}", and the observation has "${observation.layout}"`,
    );
  const isFirstForm =
    extraPlanes === 0 && `${inputShapes.join(" ")} ${outputShapes.join(" ")}` === `8,8,38 ${ACTION_COUNT} 1`;
  return {
    encoding: outputs.policyAt < 0 ? "afterstate-v1" : isFirstForm ? "planes-v1" : "observation-v1",
    observation,
    extraPlanes,
    inputs,
    ...outputs,
    seesDice: observation.dicePlanes || kinds.includes("dice"),
  };
}

/** These options are needed only where the model does not tell: for 111 channels, or for the hook's planes after loading. */
export interface InputOptions extends ObservationOptions, Pick<Hooks, "planes"> {}

export const inputKeys = { ...observationKeys, planes: v.optional(functionSchema<Hooks["planes"]>()) };

/** The hook that each model was trained with in this process. Files never hold code. */
const remembered = new WeakMap<LayersModel, NumbersHook>();

export function rememberUse(
  model: LayersModel,
  variant: Variant | undefined,
  signature: Signature,
  planes?: NumbersHook,
): void {
  noteUse(model, variant, signature);
  if (planes) remembered.set(model, planes);
}

export function missingPlanes({ extraPlanes }: Signature, advice: string): InputError {
  return new InputError(
    `The network reads ${extraPlanes} more plane${extraPlanes > 1 ? "s" : ""} from the hook planes: ${advice}`,
  );
}

/** Refuses a model that needs more than a game: planes from a hook that is not given, or further inputs. */
export function checkPlayable(signature: Signature, planes: NumbersHook | undefined, advice?: string): void {
  if (signature.extraPlanes > 0 && !planes)
    throw missingPlanes(
      signature,
      advice ?? "name its module, as in net:DIR,experiment=FILE, or give the option planes",
    );
  const further = signature.inputs.find(({ kind }) => kind === "further");
  if (further)
    throw new InputError(
      `The model's input ${further.name} [${further.shape.join()}] is not the planes, the dice [6] or the mask [${ACTION_COUNT}]. Only a Learner can fill such an input, with the option inputs`,
    );
}

export function readInputs(
  model: LayersModel,
  { planes: hook, history, dicePlanes, layout }: InputOptions,
  variant?: Variant,
): { signature: Signature; planes?: NumbersHook } {
  const notes = notesOf(check(modelSchema, model, "model"));
  const planes = hook ? NumbersHook.measure("planes", hook, variant ?? notes.variant ?? "dice") : remembered.get(model);
  return {
    signature: readSignature(model, { history, dicePlanes, layout, extraPlanes: countPlanes(planes) }, variant),
    planes,
  };
}
