import { lowestBit, withoutLowest } from "../../../core/bits.js";
import { die } from "../../../core/dice.js";
import { Position } from "../../../core/position.js";
import { ActionCodec } from "../../../encoders/actions.js";
import type { PositionBatch } from "../../../env/index.js";
import { FeatureWriter, MOVE_FEATURES, POSITION_FEATURES } from "./features.js";

const CHANNELS = 20;
const OWN_PAWNS = 7;
const REPEATED = 19;

const BLANK = new Position();
const position = new Position();
const features = new FeatureWriter(position);

/** A bit for each of twelve bytes that are 0 or 1. The multiplication gathers four of them into the top byte. */
function kindsAt(view: DataView, at: number): number {
  const gather = (offset: number): number => Math.imul(view.getInt32(at + offset, true), 0x01020408) >>> 24;
  return gather(0) | (gather(4) << 4) | (gather(8) << 8);
}

/** Sets `position` from one row of 20 planes. The features ignore en-passant targets, so those are left out. */
function readPosition(
  { observations, dice, players, halfMoveClocks }: PositionBatch<"uint8">,
  view: DataView,
  row: number,
): void {
  const first = row * 64 * CHANNELS;
  const mover = players[row];
  position.copyFrom(BLANK);
  for (let cell = 0; cell < 64; cell++) {
    for (let kinds = kindsAt(view, first + cell * CHANNELS + OWN_PAWNS); kinds !== 0; kinds = withoutLowest(kinds)) {
      const kind = lowestBit(kinds);
      // A pawn that is drawn on its own back rank stands three ranks further on.
      const shift = kind === 0 && cell < 8 ? 24 : kind === 6 && cell >= 56 ? -24 : 0;
      position.put((kind < 6 ? kind : kind + 2) ^ (mover << 3), (cell + shift) ^ (56 * mover));
    }
  }
  for (let right = 0; right < 4; right++) position.rights |= observations[first + right] << (right ^ (mover << 1));
  for (let role = 0; role < 6; role++) position.dice += dice[6 * row + role] * die(role);
  position.turn = mover;
  position.clock = halfMoveClocks[row];
}

/** Writes the features of each legal move and of each position into zeros, from observations of the default 20 planes. */
export function encodeFeatures(batch: PositionBatch<"uint8">, moves: Float32Array, wholes: Float32Array): void {
  const { actions, starts } = batch.legal;
  const view = new DataView(batch.observations.buffer, batch.observations.byteOffset);
  const codec = ActionCodec.of("default");
  for (let row = 0; row < batch.shape[0]; row++) {
    readPosition(batch, view, row);
    features.load();
    features.writePosition(wholes, row * POSITION_FEATURES, batch.observations[row * 64 * CHANNELS + REPEATED] === 1);
    for (let at = starts[row]; at < starts[row + 1]; at++)
      features.writeMove(moves, at * MOVE_FEATURES, codec.decode(actions[at], position.turn));
  }
}
