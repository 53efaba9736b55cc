import * as tf from "@tensorflow/tfjs-core";
import { initializers, layers, type Shape } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, wholeNumber } from "../../core/schema.js";
import { moveFrom, moveTo, moveUnderpromotion, WHITE } from "../../core/types.js";
import { ACTION_COUNT, ActionCodec, type Layout, LAYOUTS } from "../../encoders/actions.js";
import type { LegalActions } from "../../env/index.js";
import { type LegalOnlyHead, registerLayer } from "../compile/compile.js";
import { type CompileLayer, isInOrder, widthOf } from "../compile/graph.js";
import { forEachRow } from "../compile/policy.js";
import { add, multiply } from "../engine/operations/pointwise.js";
import { product } from "../engine/operations/products.js";
import { gather, slice } from "../engine/operations/rows.js";
import type { Tape, Value } from "../engine/tape.js";

export interface FromToOptions {
  /** How many numbers a square gets as an origin, and as a destination. Default 16. */
  size?: number;
  /** The numbering of the actions, and of the board's rows. Default `"default"`. */
  layout?: Layout;
  name?: string;
}

const headKeys = {
  size: v.optional(wholeNumber(1, 1024), 16),
  layout: v.optional(v.picklist(LAYOUTS), "default"),
  name: v.optional(v.string()),
};
const configSchema = v.object({ ...headKeys, trainable: v.optional(v.boolean()) });

/** A square's last channels are added to the logit of a move that promotes there to a knight, bishop or rook. */
const UNDERPROMOTIONS = 3;

const DESCRIBED: Partial<Record<Layout, Uint8Array>> = {};

/** For each action: the cell that it leaves, the cell that it reaches, and its underpromotion or 0. */
function describeActions(layout: Layout): Uint8Array {
  if (DESCRIBED[layout]) return DESCRIBED[layout];
  const codec = ActionCodec.of(layout);
  const flip = layout === "pettingzoo" ? 56 : 0;
  const described = new Uint8Array(3 * ACTION_COUNT);
  for (let action = 0; action < ACTION_COUNT; action++) {
    const move = codec.decode(action, WHITE);
    described.set([moveFrom(move) ^ flip, moveTo(move) ^ flip, moveUnderpromotion(move)], 3 * action);
  }
  return (DESCRIBED[layout] = described);
}

function everyAction(rows: number): LegalActions {
  return {
    actions: new Uint16Array(rows * ACTION_COUNT).map((_, at) => at % ACTION_COUNT),
    starts: Array.from({ length: rows + 1 }, (_, row) => row * ACTION_COUNT),
  };
}

interface Head {
  size: number;
  layout: Layout;
  kernel: Value;
  bias: Value;
}

/** The head on the engine: a logit for each of these actions. */
function scoreMoves(tape: Tape, trunk: Value, { size, layout, kernel, bias }: Head, legal: LegalActions): Value {
  const described = describeActions(layout);
  const count = legal.starts[legal.starts.length - 1];
  const [origins, destinations, promotions] = [0, 1, 2].map(() => new Int32Array(count));
  forEachRow(legal, (row, start, end) => {
    for (let at = start; at < end; at++) {
      const entry = 3 * legal.actions[at];
      origins[at] = 64 * row + described[entry];
      destinations[at] = 64 * row + described[entry + 1];
      promotions[at] = described[entry + 2] > 0 ? UNDERPROMOTIONS * at + described[entry + 2] - 1 : -1;
    }
  });
  const channels = kernel.length / bias.length;
  const numbersAt = (squares: Int32Array, first: number, width: number): Value => {
    const [weights, start] = [kernel, bias].map((whole) => slice(tape, whole, bias.length, first, width));
    const project = (x: Value): Value => product(tape, x, weights, channels, width, start);
    const table = tape.fromWords(squares);
    // There are usually fewer moves than squares.
    return count * channels < trunk.length
      ? project(gather(tape, trunk, table, channels))
      : gather(tape, project(trunk), table, width);
  };
  const terms = multiply(tape, numbersAt(origins, 0, size), numbersAt(destinations, size, size));
  const logits = product(tape, terms, tape.fromFloats(new Float32Array(size).fill(1 / Math.sqrt(size))), size, 1);
  if (promotions.every((place) => place < 0)) return logits;
  return add(
    tape,
    logits,
    gather(tape, numbersAt(destinations, 2 * size, UNDERPROMOTIONS), tape.fromWords(promotions), 1),
  );
}

/**
 * From `[8, 8, channels]` to 4,672 logits. Each square gets some numbers as an origin and as many as a destination,
 * and a move's logit is their scaled dot product. So "take the king" is one weight, whatever the move's direction.
 */
export class FromToHead extends layers.Layer implements LegalOnlyHead {
  static readonly className = "DiceChessFromToV1";
  readonly layout: Layout;
  private readonly size: number;
  private readonly described: Uint8Array;
  private legal: LegalActions | undefined;

  constructor(config: object) {
    const { layout, size, ...rest } = check(configSchema, config, "from-to head");
    super(rest);
    this.layout = layout;
    this.size = size;
    this.described = describeActions(layout);
  }

  override build(shape: Shape): void {
    const [, rows, columns, channels] = shape;
    if (shape.length !== 4 || rows !== 8 || columns !== 8 || channels === null)
      throw new InputError(`The from-to head takes [8,8,channels], got [${shape.slice(1).join()}]`);
    const outputs = 2 * this.size + UNDERPROMOTIONS;
    this.addWeight("kernel", [channels, outputs], "float32", initializers.glorotUniform({}));
    this.addWeight("bias", [outputs], "float32", initializers.zeros());
    this.built = true;
  }

  override computeOutputShape([rows]: Shape): Shape {
    return [rows, ACTION_COUNT];
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), layout: this.layout, size: this.size };
  }

  /** While `work` runs, the layer gives one logit for each of these actions: a few dozen in place of thousands. */
  forLegalOnly<T>(legal: LegalActions, work: () => T): T {
    this.legal = legal;
    try {
      return work();
    } finally {
      this.legal = undefined;
    }
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [trunk] = [inputs].flat();
    const [rows] = trunk.shape;
    const [kernel, bias] = this.weights.map((weight) => weight.read());
    return tf.tidy(() => {
      const squares = tf.add(tf.matMul(tf.reshape(trunk, [64 * rows, -1]), kernel), bias);
      const logits = this.score(squares, this.legal ?? everyAction(rows));
      return this.legal ? logits : tf.reshape(logits, [rows, ACTION_COUNT]);
    });
  }

  private score(squares: tf.Tensor, legal: LegalActions): tf.Tensor {
    const { size, described } = this;
    const width = 2 * size + UNDERPROMOTIONS;
    const scale = 1 / Math.sqrt(size);
    const forEachMove = (visit: (at: number, origin: number, destination: number, extra: number) => void): void =>
      forEachRow(legal, (row, start, end) => {
        for (let at = start; at < end; at++) {
          const entry = 3 * legal.actions[at];
          const origin = (64 * row + described[entry]) * width;
          const destination = (64 * row + described[entry + 1]) * width;
          visit(
            at,
            origin,
            destination + size,
            described[entry + 2] > 0 ? destination + 2 * size + described[entry + 2] - 1 : -1,
          );
        }
      });
    return tf.customGrad(() => {
      const numbers = squares.dataSync<"float32">();
      const logits = new Float32Array(legal.starts[legal.starts.length - 1]);
      forEachMove((at, origin, destination, extra) => {
        let sum = 0;
        for (let nth = 0; nth < size; nth++) sum += numbers[origin + nth] * numbers[destination + nth];
        logits[at] = scale * sum + (extra < 0 ? 0 : numbers[extra]);
      });
      // A logit is scale × (origin · destination), so its derivative by either vector is scale times the other.
      const gradFunc = (dy: tf.Tensor): tf.Tensor => {
        const slopes = dy.dataSync();
        const sums = new Float32Array(numbers.length);
        forEachMove((at, origin, destination, extra) => {
          const slope = scale * slopes[at];
          for (let nth = 0; nth < size; nth++) {
            sums[origin + nth] += slope * numbers[destination + nth];
            sums[destination + nth] += slope * numbers[origin + nth];
          }
          if (extra >= 0) sums[extra] += slopes[at];
        });
        return tf.tensor(sums, squares.shape);
      };
      return { value: tf.tensor1d(logits), gradFunc };
    })(squares);
  }
}

const compileHead: CompileLayer<Required<FromToOptions>> = ([x], { config, weight }) => {
  const head = { ...config, kernel: weight("kernel"), bias: weight("bias") };
  const size = 64 * widthOf(x);
  return {
    shape: [ACTION_COUNT],
    inputs: [x],
    run: ({ tape }, trunk) => scoreMoves(tape, trunk, head, everyAction(trunk.length / size)),
    pick: (places) =>
      isInOrder(places)
        ? { shape: [], inputs: [x], run: ({ tape, batch }, trunk) => scoreMoves(tape, trunk, head, batch.legal) }
        : undefined,
  };
};

registerLayer(FromToHead, compileHead);

const optionsSchema = v.strictObject(headKeys);

/** A policy head for a trunk of one's own that keeps the board's shape: from `[8, 8, channels]` to 4,672 logits. */
export function fromToHead(options: FromToOptions = {}): layers.Layer {
  return new FromToHead(check(optionsSchema, options, "options for fromToHead"));
}
