import * as v from "valibot";
import { THROW_COUNT } from "../../core/dice.js";
import { InputError, quote } from "../../core/errors.js";
import { countWinningThrows } from "../../core/king-capture.js";
import { check } from "../../core/schema.js";
import { TurnList } from "../../core/turns.js";
import { ONGOING } from "../../core/types.js";
import { type CellsOf, type Dtype, DTYPES, MAX_BATCH_CELLS, PlaneWriter } from "../../encoders/planes.js";
import { checkLayout, observationDefaults, observationKeys, type ObservationOptions } from "../options.js";
import type { LoggedGame } from "./logged-game.js";
import { framesOf } from "./observation.js";

const optionsSchema = v.strictObject({ ...observationKeys, dtype: v.optional(v.picklist(DTYPES), "uint8") });

/** What this needs of `Game`, whose file imports this one. */
interface Playable<Game> {
  /** @internal */
  readonly play: LoggedGame;
  clone(): Game;
}

export class AfterstateList<Game extends Playable<Game>> {
  private readonly turns = new TurnList();
  private readonly play: LoggedGame;

  /** @internal It keeps the game, which must be a copy. */
  constructor(private readonly start: Game) {
    this.play = start.play;
    const { state } = this.play;
    if (state.awaitsRoll()) throw new InputError("Afterstates need a roll: apply one of chanceOutcomes() first");
    if (state.end === ONGOING) this.turns.fill(state);
  }

  /** 1 for a pass, and 0 once the game is over. */
  get length(): number {
    return this.turns.count;
  }

  /** The actions that lead to one of them, in the order to apply them. */
  actions(index: number): number[] {
    if (!Number.isInteger(index) || index < 0 || index >= this.length)
      throw new InputError(`There is no afterstate ${quote(index)} among these ${this.length}`);
    return this.play.actionsOfTurn(this.turns.movesOf(index));
  }

  /** A new game, with its history. */
  game(index: number): Game {
    return this.play.after(this.actions(index), () => this.start.clone());
  }

  /** The exact chance that the opponent's next roll can take the king. It is 0 in standard chess, and after the end. */
  risk(index: number): number {
    const { state } = this.play;
    return this.play.after(this.actions(index), () =>
      state.awaitsRoll() ? countWinningThrows(state.position) / THROW_COUNT : 0,
    );
  }

  /** The planes of each `game(index).observe(options)`, as `[length, 8, 8, channels]`: so from the opponent's side. */
  observe<D extends Dtype = "uint8">(options: ObservationOptions & { dtype?: D } = {}): CellsOf<D> {
    const { play, length } = this;
    const { state } = play;
    const { dtype, ...seen } = check(optionsSchema, options, "observation options");
    const planes = observationDefaults(seen, play.config.layout);
    checkLayout(planes.layout, play.config.variant);
    const writer = PlaneWriter.of(planes, dtype);
    if (length * writer.size > MAX_BATCH_CELLS)
      throw new InputError(
        `These ${length} observations would pass ${MAX_BATCH_CELLS} cells: observe each game(index)`,
      );
    const cells = new (dtype === "uint8" ? Uint8Array : Float32Array)(length * writer.size);
    for (let index = 0; index < length; index++) {
      play.after(this.actions(index), () => {
        const { position, repeats } = state;
        writer.write(cells, index * writer.size, position, repeats > 0, framesOf(play, planes), position.turn);
      });
    }
    return cells as CellsOf<D>;
  }
}
