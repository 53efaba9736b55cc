// Works out from a model's shapes what it reads and what it gives.
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, wholeNumber, withMethods } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { MAX_HISTORY } from "../../encoders/frames.js";
import { countChannels, type PlaneOptions } from "../../encoders/planes.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import { allLayers } from "../compile/survey.js";
import { BoardLayer } from "../models/board/board-layer.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../models/small/features.js";
import { FromToHead } from "../models/from-to-head.js";
import { PairsLayer } from "../models/pairs/pairs-layer.js";
import { findOutputs, type ModelOutputs } from "./outputs.js";

/**
 * The first two are for models that read nothing but the 38 planes with the dice, or hand-made features. The last is for
 * those with a value alone, which is that of an afterstate as in `Judge`.
 */
export const ENCODINGS = ["planes-v1", "features-v1", "observation-v1", "afterstate-v1"] as const;
export type Encoding = (typeof ENCODINGS)[number];

export type InputKind = "planes" | "dice" | "mask" | "moveFeatures" | "positionFeatures";

export interface Signature extends ModelOutputs {
  readonly encoding: Encoding;
  readonly observation: PlaneOptions;
  /** How many planes from the hook `planes` follow the observation's. */
  readonly extraPlanes: number;
  /** What each of the model's inputs takes. */
  readonly inputs: readonly InputKind[];
  readonly seesDice: boolean;
}

export const modelSchema = withMethods<LayersModel>("a LayersModel", "apply", "getWeights", "predict");

const NOTES_KEY = "dicechess-env";
const notesSchema = v.object({
  variant: v.optional(v.picklist(VARIANTS)),
  ...observationKeys,
  extraPlanes: v.optional(wholeNumber(1)),
});
export type ModelNotes = v.InferOutput<typeof notesSchema>;

/** What a model was trained or saved for. It lies in the model's metadata, so that stock `model.save` keeps it. */
export function notesOf(model: LayersModel): ModelNotes {
  const metadata: Partial<Record<string, unknown>> | undefined = model.getUserDefinedMetadata();
  return check(notesSchema, metadata?.[NOTES_KEY] ?? {}, "model metadata");
}

/** All that a model's shapes may fail to tell about what it was made for. */
export function noteUse(
  model: LayersModel,
  variant: Variant | undefined,
  { observation, extraPlanes }: Pick<Signature, "observation" | "extraPlanes">,
): void {
  const defined = Object.entries({ variant, ...observation, extraPlanes: extraPlanes || undefined }).filter(
    ([, value]) => value !== undefined,
  );
  model.setUserDefinedMetadata({ ...model.getUserDefinedMetadata(), [NOTES_KEY]: Object.fromEntries(defined) });
}

function describeShapes(ends: SymbolicTensor[]): string[] {
  return ends.map(({ shape }) => shape.slice(1).join());
}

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
    const inputs = ["moveFeatures", "positionFeatures"] as const;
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

  const inputs = inputShapes.map(kindOfInput).filter((kind) => kind !== undefined);
  const takesObservation = inputs.includes("planes") && new Set(inputs).size === inputShapes.length;
  const outputs = takesObservation ? findOutputs(model, inputs.indexOf("mask")) : undefined;
  // An afterstate has no moves to mask.
  if (!outputs || (outputs.policyAt < 0 && inputs.includes("mask"))) {
    const [from, to] = [inputShapes, outputShapes].map((shapes) => shapes.map((shape) => `[${shape}]`).join(" "));
    throw new InputError(
      `A model must map planes [8,8,channels], with the dice [6] and the mask [${ACTION_COUNT}] if it likes, to logits [${ACTION_COUNT}] or [8,8,73] and a value [1] or [3]; or, without the mask, to a value alone. This one maps ${from} → ${to}`,
    );
  }
  const channels = tf.util.sizeFromShape(model.inputs[inputs.indexOf("planes")].shape.slice(1) as number[]) / 64;
  const board = allLayers(model).find((layer) => layer instanceof BoardLayer);
  const pairs = allLayers(model).find((layer) => layer instanceof PairsLayer);
  const known = board?.shape ?? (pairs ? { ...observationDefaults({}), ...pairs.shape } : notesOf(model));
  const { history, dicePlanes, layout, extraPlanes: noted } = known;
  const extraPlanes = counted ?? noted ?? 0;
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
    seesDice: observation.dicePlanes || inputs.includes("dice"),
  };
}
