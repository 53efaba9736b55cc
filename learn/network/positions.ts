import { Position } from "../../core/position.js";
import { withRoom } from "../../core/typed-arrays.js";
import { translateAction } from "../../encoders/actions.js";
import { PACKED_SIZE, unpackPosition } from "../../encoders/packed.js";
import { countChannels, type PlaneOptions, PlaneWriter } from "../../encoders/planes.js";
import type { Game, Observation, VectorArrays } from "../../env/index.js";
import type { Batch } from "../compile/batch.js";

const FROM_HOOKS = ["extraPlanes", "targets"] as const;

const unpacked = new Position();

/** A growing batch of observations in one set of options, gathered from games, vector environments and other batches. */
export class Positions {
  private readonly channels: number;
  private readonly size: number;
  private observations: Uint8Array;
  private dice: Uint8Array;
  private players: Uint8Array;
  private halfMoveClocks: Uint8Array;
  private actions = new Uint16Array(0);
  private readonly starts = [0];
  private readonly hooked: Partial<Record<(typeof FROM_HOOKS)[number], { width: number; numbers: Float32Array }>> = {};
  private reused: Observation | undefined;
  private writer: PlaneWriter | undefined;

  /** The batch begins with room for so many `rows`. */
  constructor(
    private readonly options: PlaneOptions,
    rows = 0,
  ) {
    this.channels = countChannels(options);
    this.size = 64 * this.channels;
    [this.observations, this.dice, this.players, this.halfMoveClocks] = [this.size, 6, 1, 1].map(
      (width) => new Uint8Array(width * rows),
    );
  }

  get length(): number {
    return this.starts.length - 1;
  }

  clear(): void {
    this.starts.length = 1;
  }

  /** The row's actions keep the order of `game.legalActions()`, whatever their numbers are in this layout. */
  addGame(game: Game): void {
    const { options } = this;
    const { observation, dice } = (this.reused = game.observe(options, this.reused));
    let legal = game.legalActions();
    if (game.layout !== options.layout)
      legal = legal.map((action) => translateAction(action, game.layout, options.layout));
    this.add(observation.data, dice, 0, game.player(), game.halfMoveClock());
    this.addActions(legal, 0, legal.length);
  }

  /** Adds a row without actions, for a model with a value alone. */
  addAfterstate(game: Game): void {
    const { observation, dice } = (this.reused = game.observe(this.options, this.reused));
    this.add(observation.data, dice, 0, game.player(), game.halfMoveClock());
    this.addActions(dice, 0, 0);
  }

  /** As `addAfterstate`, for a packed position of standard chess. The options must need no history. */
  addPacked(packed: Uint8Array, row: number): void {
    const { length } = this;
    const repeated = unpackPosition(packed, row * PACKED_SIZE, unpacked);
    this.makeRoom();
    (this.writer ??= PlaneWriter.of(this.options, "uint8")).write(
      this.observations,
      length * this.size,
      unpacked,
      repeated,
      null,
      unpacked.turn,
    );
    this.players[length] = unpacked.turn;
    this.halfMoveClocks[length] = Math.min(255, unpacked.clock);
    this.starts.push(this.starts[length]);
  }

  /** The environment must have these options. */
  addFromVector(env: VectorArrays<"uint8", string>, game: number): void {
    const first = this.starts[this.length];
    const start = game * env.maxLegalActions;
    this.add(env.observations, env.dice, game, env.players[game], env.halfMoveClock(game));
    this.addActions(env.legalActions, start, start + env.legalCounts[game]);
    // A seed's run must not depend on the order in which moves happen to be generated.
    this.actions.subarray(first, first + env.legalCounts[game]).sort();
  }

  /** Copies a row with whatever the hooks added to it. All rows must have had the same hooks. */
  addRow(batch: Batch, row: number): void {
    const { observations, dice, players, halfMoveClocks, legal } = batch;
    if (batch.extraPlanes ?? batch.targets) this.addFromHooks(batch, row);
    this.add(observations, dice, row, players[row], halfMoveClocks[row]);
    this.addActions(legal.actions, legal.starts[row], legal.starts[row + 1]);
  }

  /** Views of the rows so far, which are good until the next `clear`. */
  view(): Batch {
    const { length, starts } = this;
    return {
      shape: [length, 8, 8, this.channels],
      observations: this.observations.subarray(0, length * this.size),
      dice: this.dice.subarray(0, length * 6),
      players: this.players.subarray(0, length),
      halfMoveClocks: this.halfMoveClocks.subarray(0, length),
      legal: { actions: this.actions.subarray(0, starts[length]), starts },
      extraPlanes: this.hooked.extraPlanes?.numbers.subarray(0, length * this.hooked.extraPlanes.width),
      targets: this.hooked.targets?.numbers.subarray(0, length * this.hooked.targets.width),
    };
  }

  private addFromHooks(batch: Batch, row: number): void {
    for (const name of FROM_HOOKS) {
      const source = batch[name];
      if (!source) continue;
      const width = source.length / batch.shape[0];
      const own = (this.hooked[name] ??= { width, numbers: new Float32Array(0) });
      own.numbers = withRoom(own.numbers, width * (this.length + 1));
      own.numbers.set(source.subarray(row * width, (row + 1) * width), this.length * width);
    }
  }

  private add(observations: Uint8Array, dice: Uint8Array, row: number, player: number, halfMoveClock: number): void {
    const { length, size } = this;
    this.makeRoom();
    this.observations.set(observations.subarray(row * size, (row + 1) * size), length * size);
    for (let face = 0; face < 6; face++) this.dice[6 * length + face] = dice[6 * row + face];
    this.players[length] = player;
    this.halfMoveClocks[length] = Math.min(255, halfMoveClock);
  }

  private makeRoom(): void {
    const { length, size } = this;
    if (length === this.players.length) {
      this.players = withRoom(this.players, length + 1);
      this.halfMoveClocks = withRoom(this.halfMoveClocks, length + 1);
      this.dice = withRoom(this.dice, 6 * (length + 1));
      this.observations = withRoom(this.observations, size * (length + 1));
    }
  }

  private addActions(source: ArrayLike<number>, from: number, to: number): void {
    let end = this.starts[this.length];
    const actions = (this.actions = withRoom(this.actions, end + to - from));
    for (let at = from; at < to; at++) actions[end++] = source[at];
    this.starts.push(end);
  }
}
