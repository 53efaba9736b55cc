import { Activation } from "./codes";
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

function valueOf(kind: Activation, x: v128, a: v128, b: v128): v128 {
  if (kind === Activation.Line) return add(mul(a, x), b);
  if (kind === Activation.Relu) return f32x4.pmax(x, zero());
  if (kind === Activation.Ramp) return f32x4.pmin(f32x4.pmax(add(mul(a, x), b), zero()), all(1));
  if (kind === Activation.CappedRelu) return f32x4.pmin(f32x4.pmax(x, zero()), a);
  if (kind === Activation.LeakyThreshold) return v128.bitselect(x, mul(b, x), f32x4.gt(x, a));
  if (kind === Activation.Elu) return v128.bitselect(mul(a, x), mul(b, expMinusOne(x)), f32x4.gt(x, zero()));
  if (kind === Activation.Sigmoid) return sigmoid(x);
  if (kind === Activation.Tanh) return tanh(x);
  if (kind === Activation.Softplus) return softplus(x);
  if (kind === Activation.Softsign) return div(x, add(all(1), f32x4.abs(x)));
  if (kind === Activation.Swish) return mul(x, sigmoid(x));
  if (kind === Activation.Mish) return mul(x, tanh(softplus(x)));
  if (kind === Activation.Gelu) return mul(x, normalShare(x));
  if (kind === Activation.GeluByTanh) return mul(x, geluGate(x));
  if (kind === Activation.InverseRoot) return div(all(1), f32x4.sqrt(add(x, a)));
  return log(add(x, a));
}

/** The derivative of `y = x * gate`, where `gate` is the sigmoid of something with the derivative `inner`: `gate + y * (1 - gate) * inner`. */
function gatedSlope(gate: v128, y: v128, inner: v128): v128 {
  return add(gate, mul(mul(y, inner), sub(all(1), gate)));
}

function within(x: v128, top: v128): v128 {
  return v128.and(f32x4.ge(x, zero()), f32x4.le(x, top));
}

/** At a corner it is the one that TensorFlow.js takes. */
function slopeOf(kind: Activation, x: v128, y: v128, a: v128, b: v128): v128 {
  if (kind === Activation.Line) return a;
  if (kind === Activation.Relu) return v128.and(all(1), f32x4.gt(x, zero()));
  if (kind === Activation.Ramp) return v128.and(a, within(add(mul(a, x), b), all(1)));
  if (kind === Activation.CappedRelu) return v128.and(v128.and(all(1), f32x4.gt(x, zero())), f32x4.le(x, a));
  if (kind === Activation.LeakyThreshold) return v128.bitselect(all(1), b, f32x4.gt(x, a));
  if (kind === Activation.Elu) return v128.bitselect(a, add(y, b), f32x4.gt(x, zero()));
  if (kind === Activation.Sigmoid) return mul(y, sub(all(1), y));
  if (kind === Activation.Tanh) return sub(all(1), mul(y, y));
  if (kind === Activation.Softplus) return sigmoid(x);
  if (kind === Activation.Softsign) return mul(sub(all(1), f32x4.abs(y)), sub(all(1), f32x4.abs(y)));
  if (kind === Activation.Swish) return gatedSlope(sigmoid(x), y, all(1));
  if (kind === Activation.Mish) {
    const gate = tanh(softplus(x));
    return add(gate, mul(mul(x, sigmoid(x)), sub(all(1), mul(gate, gate))));
  }
  if (kind === Activation.Gelu)
    return add(normalShare(x), mul(times(INVERSE_ROOT_TAU, x), exp(times(-0.5, mul(x, x)))));
  if (kind === Activation.GeluByTanh)
    return gatedSlope(geluGate(x), y, add(all(GELU_LINEAR), times(3 * GELU_CUBIC, mul(x, x))));
  if (kind === Activation.InverseRoot) return times(-0.5, mul(y, mul(y, y)));
  return div(all(1), add(x, a));
}

function atOnce(
  kind: Activation,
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
    write(y + at, valueOf(kind, read(x + at), a, b), count);
    return;
  }
  const slope = mul(read(forY + at), slopeOf(kind, read(x + at), read(y + at), a, b));
  write(forX + at, forX === forY ? slope : add(read(forX + at), slope), count);
}

/** For whole vectors. */
function loop(kind: Activation, x: usize, y: usize, count: usize, a: v128, b: v128, forX: usize, forY: usize): void {
  if (forX === NONE) for (let at: usize = 0; at < count; at += LANES) atOnce(kind, x, y, LANES, a, b, NONE, NONE, at);
  else for (let at: usize = 0; at < count; at += LANES) atOnce(kind, x, y, LANES, a, b, forX, forY, at);
}

/**
 * Without gradients it writes `y` from `x`. With them it adds to that for `x`, or replaces it if the two are one.
 * The commonest activations get loops of their own.
 */
export function applyActivation(
  kind: Activation,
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
  if (kind === Activation.Relu) loop(Activation.Relu, x, y, whole, zero(), zero(), forX, forY);
  else if (kind === Activation.Line) loop(Activation.Line, x, y, whole, all(a), all(b), forX, forY);
  else if (kind === Activation.Elu) loop(Activation.Elu, x, y, whole, all(a), all(b), forX, forY);
  else if (kind === Activation.Gelu) loop(Activation.Gelu, x, y, whole, zero(), zero(), forX, forY);
  else if (kind === Activation.Swish) loop(Activation.Swish, x, y, whole, zero(), zero(), forX, forY);
  else at = 0;
  for (; at < count; at += LANES) atOnce(kind, x, y, count - at, all(a), all(b), forX, forY, at);
}
