// Short descriptions of a position and of each move in it, from the mover's side, read off attack tables.
// No move is played to make them. Trained networks depend on this exact order: a change needs a new encoding name.
import { attacked, KING_STEPS, pieceAttacks, RAY_THROUGH, STEPS } from "../../../core/attacks.js";
import { countSquares, hasSquare, squareHi, squareLo } from "../../../core/bits.js";
import { diceSpent } from "../../../core/dice-moves.js";
import { countDice, countFace } from "../../../core/dice.js";
import { materialLead, PIECE_VALUES } from "../../../core/material.js";
import type { Position } from "../../../core/position.js";
import {
  ALL,
  BISHOP,
  EMPTY,
  KING,
  moveFrom,
  moveTo,
  moveUnderpromotion,
  PAWN,
  QUEEN,
  ROOK,
} from "../../../core/types.js";
import { AttackMap, TWICE } from "./attack-map.js";

export const POSITION_FEATURES = 80;
export const MOVE_FEATURES = 72;

function distance(a: number, b: number): number {
  return Math.max(Math.abs((a & 7) - (b & 7)), Math.abs((a >> 3) - (b >> 3)));
}

/** Counts that matter less as they grow: 0, 1/2, 2/3 … */
function saturate(count: number): number {
  return count / (count + 1);
}

/** Describes one position after `load`, and then any of its moves. The output must be zeros beforehand. */
export class FeatureWriter {
  private readonly map = new AttackMap();
  private ownKing = 0;
  private theirKing = 0;
  private lead = 0;
  private checks = 0;
  private approaches = 0;
  /** By role, the richest piece that the mover's pieces attack, with the king as 20. */
  private readonly prizes = new Uint8Array(6);

  constructor(private readonly position: Position) {}

  /** Call whenever the position has changed. Both kings must stand. */
  load(): void {
    const { position, map } = this;
    const us = position.turn;
    map.update(position);
    this.ownKing = position.kingSquare(us);
    this.theirKing = position.kingSquare(us ^ 1);
    this.lead = Math.tanh(materialLead(position, us) / 15);
    this.checks = this.approaches = 0;
    for (let role = PAWN; role <= KING; role++) {
      this.checks += +map.covers(us ^ 1, role, this.ownKing);
      this.approaches += +(map.countApproaches(position, us ^ 1, role) > 0);
      this.prizes[role] = this.richest(
        us ^ 1,
        map.attacks[(us << 4) | (role << 1)],
        map.attacks[(us << 4) | (role << 1) | 1],
      );
    }
  }

  writePosition(out: Float32Array, at: number, repeated: boolean): void {
    const { position, map } = this;
    const { dice, turn } = position;
    at = this.writeSide(out, this.writeSide(out, at, turn), turn ^ 1);
    let approaches = 0;
    for (let role = PAWN; role <= KING; role++) {
      out[at++] = countFace(dice, role) / 2;
      if (countFace(dice, role) > 1) approaches += map.countApproaches(position, turn, role);
    }
    out[at++] = countDice(dice) / 3;
    out[at++] = +(approaches > 0);
    out[at++] = +(this.bestPrize(dice, -1) > 9);
    out[at++] = Math.min(1, this.bestPrize(dice, -1) / 9);
    out[at++] = this.lead;
    out[at++] = distance(this.ownKing, this.theirKing) / 7;
    out[at++] = Math.min(1, position.clock / 100);
    out[at] = +repeated;
  }

  writeMove(out: Float32Array, at: number, move: number): void {
    const { position, map, ownKing, theirKing } = this;
    const us = position.turn;
    const them = us ^ 1;
    const from = moveFrom(move);
    const to = moveTo(move);
    const victim = position.roleAt(to);
    const left = position.dice === 0 ? 0 : position.dice - diceSpent(position, move);
    // The role that the piece has once it lands.
    const role = position.isPromotion(move) ? moveUnderpromotion(move) || QUEEN : position.roleAt(from);
    const again = countFace(left, role);

    // What moves, what it takes, and which dice stay.
    out[at + position.roleAt(from)] = 1;
    if (victim !== EMPTY) out[at + 6 + victim] = 1;
    if (role !== position.roleAt(from)) out[at + 11 + role] = 1;
    at += 16;
    out[at++] = +position.isCastling(move);
    out[at++] = +(victim !== EMPTY && countSquares(position.lo(them, victim), position.hi(them, victim)) === 1);
    for (let face = PAWN; face <= KING; face++) out[at++] = +(countFace(left, face) > 0);
    out[at++] = +(again > 0);
    out[at++] = +(left === 0);

    // What it attacks from its new square.
    pieceAttacks(
      (us << 3) | role,
      to,
      position.occupiedLo() & ~squareLo(from),
      position.occupiedHi() & ~squareHi(from),
    );
    const lo = attacked[0];
    const hi = attacked[1];
    const givesCheck = hasSquare(lo, hi, theirKing);
    const approaches = map.countPosts(position, us, role, lo, hi);
    const prize = Math.min(1, this.richest(them, lo, hi) / 9);
    out[at++] = +givesCheck;
    out[at++] = +(givesCheck && again > 0);
    out[at++] = saturate(approaches);
    out[at++] = +(approaches > 0 && again > 1);
    out[at++] = prize;
    out[at++] = again > 0 ? prize : 0;
    out[at++] = countSquares(lo & ~position.lo(us, ALL), hi & ~position.hi(us, ALL)) / 14;
    const flights = this.countFlights(them, lo, hi);
    out[at++] = flights / 4;
    out[at++] = +(flights === 0 && givesCheck);

    // What it gave up on its old square, and the lines that it opens and shuts.
    const oldLo = map.bySquare[from << 1];
    const oldHi = map.bySquare[(from << 1) | 1];
    const unmasked = this.leavesLine(theirKing, from, to) ? map.shields[64 * us + from] : 0;
    out[at++] = +hasSquare(oldLo, oldHi, theirKing);
    out[at++] = saturate(map.countPosts(position, us, position.roleAt(from), oldLo, oldHi));
    out[at++] = +(unmasked !== 0);
    out[at++] = +(unmasked !== 0 && countFace(left, unmasked) > 0);
    out[at++] = +map.isPost(us, QUEEN, from);
    out[at++] = +(map.shields[64 * them + from] !== 0 && this.leavesLine(ownKing, from, to));
    out[at++] = map.isPost(them, QUEEN, from) ? 1 / distance(from, ownKing) : 0;
    out[at++] = map.isPost(them, QUEEN, to) ? 1 / distance(to, ownKing) : 0;
    out[at++] = +(role !== KING && this.blocksCheck(to));
    out[at++] = +(victim !== EMPTY && map.isPost(them, victim, to));
    out[at++] =
      victim === EMPTY
        ? 0
        : saturate(map.countPosts(position, them, victim, map.bySquare[to << 1], map.bySquare[(to << 1) | 1]));

    // How safe the two squares are.
    for (let attacker = PAWN; attacker <= KING; attacker++) out[at++] = +map.covers(them, attacker, to);
    out[at++] = +map.covers(them, ALL, from);
    out[at++] = +map.covers(us, hasSquare(oldLo, oldHi, to) ? TWICE : ALL, to);
    if (role === KING) this.writeShelter(out, at, from, to);
    at += 2;

    // Where the squares lie.
    out[at++] = distance(to, theirKing) / 7;
    out[at++] = (distance(from, theirKing) - distance(to, theirKing)) / 3;
    out[at++] = distance(to, ownKing) / 7;
    out[at++] = ((to >> 3) ^ (7 * us)) / 7;
    out[at++] = ((from >> 3) ^ (7 * us)) / 7;
    out[at++] = Math.min(to & 7, 7 - (to & 7)) / 3;
    out[at++] = +this.freesSlider(from, left);

    // The situation, which is the same for most moves but changes what they are worth.
    out[at++] = +(this.bestPrize(left, position.roleAt(from)) > 9);
    out[at++] = Math.min(1, this.bestPrize(left, -1) / 9);
    out[at++] = saturate(this.checks);
    out[at++] = this.approaches / 3;
    out[at++] = this.lead;
    out[at++] = countSquares(position.lo(them, ALL), position.hi(them, ALL)) / 16;
    out[at++] = Math.min(1, position.clock / 50);
    out[at++] = +(position.dice === 0);
    out[at] = +(role === PAWN && Math.abs(to - from) === 16);
  }

  private writeSide(out: Float32Array, at: number, color: number): number {
    const { position, map } = this;
    const target = position.kingSquare(color ^ 1);
    for (let role = PAWN; role <= KING; role++) {
      const count = countSquares(position.lo(color, role), position.hi(color, role));
      const side = (color << 4) | (role << 1);
      if (role !== KING) out[at++] = role === PAWN ? count / 8 : 1.5 * saturate(count);
      out[at++] = +map.covers(color, role, target);
      out[at++] = saturate(map.countApproaches(position, color, role));
      out[at++] = Math.min(1, this.richest(color ^ 1, map.attacks[side], map.attacks[side | 1]) / 9);
    }
    for (const role of [BISHOP, ROOK])
      out[at++] = map.countPosts(position, color, role, ~position.occupiedLo(), ~position.occupiedHi()) / 8;
    const lo = map.attacks[(color << 4) | (ALL << 1)];
    const hi = map.attacks[(color << 4) | (ALL << 1) | 1];
    const farPawns = color === 0 ? position.hi(0, PAWN) : position.lo(1, PAWN);
    out[at++] = countSquares(lo & ~position.lo(color, ALL), hi & ~position.hi(color, ALL)) / 32;
    out[at++] = countSquares(color === 0 ? 0 : lo, color === 0 ? hi : 0) / 16;
    out[at++] = this.countFlights(color ^ 1, 0, 0) / 4;
    out[at++] = ((target >> 3) ^ (7 * color)) / 7;
    out[at++] = Math.min(target & 7, 7 - (target & 7)) / 3;
    out[at++] = countSquares(farPawns, 0) / 3;
    out[at++] = saturate(countSquares(farPawns & 0x00ffff00, 0));
    out[at++] = +(((position.rights >> (2 * color)) & 3) !== 0);
    return at;
  }

  /** For a king's move: how many kinds of piece would be two moves from it, and how open it would stand. */
  private writeShelter(out: Float32Array, at: number, from: number, to: number): void {
    const { position, map } = this;
    const them = position.turn ^ 1;
    const occupiedLo = position.occupiedLo() & ~squareLo(from);
    const occupiedHi = position.occupiedHi() & ~squareHi(from);
    for (let role = PAWN; role <= KING; role++) {
      pieceAttacks((position.turn << 3) | role, to, occupiedLo, occupiedHi);
      const side = (them << 4) | (role << 1);
      const ways =
        (attacked[0] & map.attacks[side] & ~position.lo(them, ALL)) |
        (attacked[1] & map.attacks[side | 1] & ~position.hi(them, ALL));
      if (ways !== 0) out[at] += 1 / 3;
      if (role === QUEEN) out[at + 1] = countSquares(attacked[0] & ~occupiedLo, attacked[1] & ~occupiedHi) / 12;
    }
  }

  private richest(color: number, lo: number, hi: number): number {
    for (let role = KING; role >= PAWN; role--) {
      if (((lo & this.position.lo(color, role)) | (hi & this.position.hi(color, role))) !== 0)
        return PIECE_VALUES[role] || 20;
    }
    return 0;
  }

  private bestPrize(dice: number, exceptRole: number): number {
    let best = 0;
    for (let role = PAWN; role <= KING; role++)
      if (role !== exceptRole && countFace(dice, role) > 0) best = Math.max(best, this.prizes[role]);
    return best;
  }

  /** The squares that `color`'s king could step to unattacked, if these were attacked too. */
  private countFlights(color: number, lo: number, hi: number): number {
    const { position, map } = this;
    const steps = KING_STEPS | (position.kingSquare(color) << 1);
    const covered = ((color ^ 1) << 4) | (ALL << 1);
    return countSquares(
      STEPS[steps] & ~(lo | map.attacks[covered] | position.lo(color, ALL)),
      STEPS[steps | 1] & ~(hi | map.attacks[covered | 1] | position.hi(color, ALL)),
    );
  }

  private leavesLine(king: number, from: number, to: number): boolean {
    return !hasSquare(RAY_THROUGH[(king << 7) | (from << 1)], RAY_THROUGH[(king << 7) | (from << 1) | 1], to);
  }

  private blocksCheck(to: number): boolean {
    const { position, map } = this;
    const them = position.turn ^ 1;
    const ray = (this.ownKing << 7) | (to << 1);
    for (let role = BISHOP; role <= QUEEN && this.checks > 0; role++) {
      const at = (them << 4) | (role << 1);
      const checkers =
        (RAY_THROUGH[ray] & map.posts[at] & position.lo(them, role)) |
        (RAY_THROUGH[ray | 1] & map.posts[at | 1] & position.hi(them, role));
      if (checkers !== 0 && map.isPost(them, role, to)) return true;
    }
    return false;
  }

  /** Whether the piece stands in the way of an own slider whose die is still to be played. */
  private freesSlider(from: number, dice: number): boolean {
    for (let role = BISHOP; role <= QUEEN; role++)
      if (countFace(dice, role) > 0 && this.map.covers(this.position.turn, role, from)) return true;
    return false;
  }
}
