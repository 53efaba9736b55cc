import { Curve } from "./codes";
import { exp, expMinusOne, log, logOfOnePlus, normalShare } from "./elementary";
import { add, all, div, LANES, mul, NONE, read, sub, times, write, zero } from "./vectors";

const INVERSE_ROOT_TAU: f32 = 0.3989422804014327;
/** GELU is close to `x * sigmoid(GELU_LINEAR * x + GELU_CUBIC * x ** 3)`. */
const GELU_LINEAR: f32 = 1.5957691216057308;
const GELU_CUBIC: f32 = 0.044715 * GELU_LINEAR;

function sigmoid(x: v128): v128 {
  return div(all(1), add(all(1), exp(f32x4.neg(x))));
}

function tanh(x: v128): v128 {
  const grown = expMinusOne(add(x, x));
  return div(grown, add(grown, all(2)));
}

function softplus(x: v128): v128 {
  return add(f32x4.pmax(x, zero()), logOfOnePlus(exp(f32x4.neg(f32x4.abs(x)))));
}

function geluGate(x: v128): v128 {
  return sigmoid(mul(x, add(all(GELU_LINEAR), times(GELU_CUBIC, mul(x, x)))));
}

function valueOf(curve: Curve, x: v128, a: v128, b: v128): v128 {
  if (curve === Curve.Line) return add(mul(a, x), b);
  if (curve === Curve.Relu) return f32x4.pmax(x, zero());
  if (curve === Curve.Ramp) return f32x4.pmin(f32x4.pmax(add(mul(a, x), b), zero()), all(1));
  if (curve === Curve.CappedRelu) return f32x4.pmin(f32x4.pmax(x, zero()), a);
  if (curve === Curve.Bent) return v128.bitselect(x, mul(b, x), f32x4.gt(x, a));
  if (curve === Curve.Elu) return v128.bitselect(mul(a, x), mul(b, expMinusOne(x)), f32x4.gt(x, zero()));
  if (curve === Curve.Sigmoid) return sigmoid(x);
  if (curve === Curve.Tanh) return tanh(x);
  if (curve === Curve.Softplus) return softplus(x);
  if (curve === Curve.Softsign) return div(x, add(all(1), f32x4.abs(x)));
  if (curve === Curve.Swish) return mul(x, sigmoid(x));
  if (curve === Curve.Mish) return mul(x, tanh(softplus(x)));
  if (curve === Curve.Gelu) return mul(x, normalShare(x));
  if (curve === Curve.GeluByTanh) return mul(x, geluGate(x));
  if (curve === Curve.InverseRoot) return div(all(1), f32x4.sqrt(add(x, a)));
  return log(add(x, a));
}

/** Of `x * gate`, where the gate is the sigmoid of something whose slope is `inner`. */
function gatedSlope(gate: v128, y: v128, inner: v128): v128 {
  return add(gate, mul(mul(y, inner), sub(all(1), gate)));
}

function within(x: v128, top: v128): v128 {
  return v128.and(f32x4.ge(x, zero()), f32x4.le(x, top));
}

/** At a corner it is the one that TensorFlow.js takes. */
function slopeOf(curve: Curve, x: v128, y: v128, a: v128, b: v128): v128 {
  if (curve === Curve.Line) return a;
  if (curve === Curve.Relu) return v128.and(all(1), f32x4.gt(x, zero()));
  if (curve === Curve.Ramp) return v128.and(a, within(add(mul(a, x), b), all(1)));
  if (curve === Curve.CappedRelu) return v128.and(v128.and(all(1), f32x4.gt(x, zero())), f32x4.le(x, a));
  if (curve === Curve.Bent) return v128.bitselect(all(1), b, f32x4.gt(x, a));
  if (curve === Curve.Elu) return v128.bitselect(a, add(y, b), f32x4.gt(x, zero()));
  if (curve === Curve.Sigmoid) return mul(y, sub(all(1), y));
  if (curve === Curve.Tanh) return sub(all(1), mul(y, y));
  if (curve === Curve.Softplus) return sigmoid(x);
  if (curve === Curve.Softsign) return mul(sub(all(1), f32x4.abs(y)), sub(all(1), f32x4.abs(y)));
  if (curve === Curve.Swish) return gatedSlope(sigmoid(x), y, all(1));
  if (curve === Curve.Mish) {
    const gate = tanh(softplus(x));
    return add(gate, mul(mul(x, sigmoid(x)), sub(all(1), mul(gate, gate))));
  }
  if (curve === Curve.Gelu) return add(normalShare(x), mul(times(INVERSE_ROOT_TAU, x), exp(times(-0.5, mul(x, x)))));
  if (curve === Curve.GeluByTanh)
    return gatedSlope(geluGate(x), y, add(all(GELU_LINEAR), times(3 * GELU_CUBIC, mul(x, x))));
  if (curve === Curve.InverseRoot) return times(-0.5, mul(y, mul(y, y)));
  return div(all(1), add(x, a));
}

function atOnce(
  curve: Curve,
  x: usize,
  y: usize,
  count: usize,
  a: v128,
  b: v128,
  forX: usize,
  forY: usize,
  at: usize,
): void {
  if (forX === NONE) {
    write(y + at, valueOf(curve, read(x + at), a, b), count);
    return;
  }
  const slope = mul(read(forY + at), slopeOf(curve, read(x + at), read(y + at), a, b));
  write(forX + at, forX === forY ? slope : add(read(forX + at), slope), count);
}

/** For whole vectors. */
function loop(curve: Curve, x: usize, y: usize, count: usize, a: v128, b: v128, forX: usize, forY: usize): void {
  if (forX === NONE) for (let at: usize = 0; at < count; at += LANES) atOnce(curve, x, y, LANES, a, b, NONE, NONE, at);
  else for (let at: usize = 0; at < count; at += LANES) atOnce(curve, x, y, LANES, a, b, forX, forY, at);
}

/**
 * Without gradients it writes `y` from `x`. With them it adds to that for `x`, or replaces it if the two are one.
 * The commonest curves get loops of their own.
 */
export function applyCurve(
  curve: Curve,
  x: usize,
  y: usize,
  count: usize,
  a: f32,
  b: f32,
  forX: usize,
  forY: usize,
): void {
  const whole = count & ~(LANES - 1);
  let at = whole;
  if (curve === Curve.Relu) loop(Curve.Relu, x, y, whole, zero(), zero(), forX, forY);
  else if (curve === Curve.Line) loop(Curve.Line, x, y, whole, all(a), all(b), forX, forY);
  else if (curve === Curve.Elu) loop(Curve.Elu, x, y, whole, all(a), all(b), forX, forY);
  else if (curve === Curve.Gelu) loop(Curve.Gelu, x, y, whole, zero(), zero(), forX, forY);
  else if (curve === Curve.Swish) loop(Curve.Swish, x, y, whole, zero(), zero(), forX, forY);
  else at = 0;
  for (; at < count; at += LANES) atOnce(curve, x, y, count - at, all(a), all(b), forX, forY, at);
}
