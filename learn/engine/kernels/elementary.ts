// The exponential and the logarithm of four numbers at once, to about the last bit of a float. A NaN stays one.
import { add, all, div, mul, sub, times } from "./vectors";

/** Below it the exponential counts as 0, so that no later product is denormal, which some processors are slow at. */
const LEAST_EXPONENT: f32 = -69;
const GREATEST_EXPONENT: f32 = 80;
/** Adding it rounds a float to a whole number, which then stands in its lowest bits. */
const ROUNDER: f32 = 12582912;
const ONE_BITS: i32 = 0x3f800000;
const LN_2: f32 = 0.6931471805599453;
/** The first bits of ln 2, whose whole multiples are exact. */
const LN_2_HIGH: f32 = 0.693359375;
const LN_2_LOW: f32 = -2.1219444e-4;

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return add(mul(sum, x), all(coefficient));
}

/** `exp(x) - less`, by way of `2 ** n * exp(rest)`. It keeps its precision near 0 if `less` is 1. */
function expLess(x: v128, less: f32): v128 {
  const limited = f32x4.pmin(f32x4.pmax(x, all(LEAST_EXPONENT)), all(GREATEST_EXPONENT));
  const rounded = add(times(1 / LN_2, limited), all(ROUNDER));
  const n = sub(rounded, all(ROUNDER));
  const rest = sub(sub(limited, times(LN_2_HIGH, n)), times(LN_2_LOW, n));
  const power = i32x4.add(i32x4.shl(rounded, 23), i32x4.splat(ONE_BITS));
  // In pairs of terms, which don't wait for each other.
  const square = mul(rest, rest);
  const high = add(horner(all(1.0 / 120), rest, 1.0 / 24), times(1.0 / 720, square));
  const series = add(add(rest, mul(square, horner(all(1.0 / 6), rest, 0.5))), mul(mul(square, square), high));
  return add(mul(power, series), sub(power, all(less)));
}

export function exp(x: v128): v128 {
  return v128.andnot(expLess(x, 0), f32x4.lt(x, all(LEAST_EXPONENT)));
}

export function expMinusOne(x: v128): v128 {
  return expLess(x, 1);
}

/** For `x` from -0.3 to 1, by the series of the inverse hyperbolic tangent. */
export function logOfOnePlus(x: v128): v128 {
  const ratio = div(x, add(x, all(2)));
  const square = mul(ratio, ratio);
  const high = horner(horner(horner(all(2.0 / 13), square, 2.0 / 11), square, 2.0 / 9), square, 2.0 / 7);
  return mul(ratio, horner(horner(horner(high, square, 2.0 / 5), square, 2.0 / 3), square, 2));
}

/** The bits of the square root of a half. */
const ROOT_HALF_BITS: i32 = 0x3f3504f3;

export function log(x: v128): v128 {
  const n = i32x4.shr_s(i32x4.sub(x, i32x4.splat(ROOT_HALF_BITS)), 23);
  const nearOne = i32x4.sub(x, i32x4.shl(n, 23));
  const result = add(times(LN_2, f32x4.convert_i32x4_s(n)), logOfOnePlus(sub(nearOne, all(1))));
  return v128.bitselect(result, all(NaN), f32x4.gt(x, all(0)));
}

/** The normal distribution's share below `x`, by formula 7.1.26 of Abramowitz and Stegun. */
export function normalShare(x: v128): v128 {
  const t = div(all(1), add(all(1), times(0.3275911 * 0.7071067811865476, f32x4.abs(x))));
  const high = horner(horner(all(1.061405429), t, -1.453152027), t, 1.421413741);
  const series = mul(t, horner(horner(high, t, -0.284496736), t, 0.254829592));
  const tail = times(0.5, mul(series, exp(times(-0.5, mul(x, x)))));
  return v128.bitselect(tail, sub(all(1), tail), f32x4.lt(x, all(0)));
}
