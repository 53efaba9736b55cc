// The only file that both the kernels and the engine's TypeScript import.

/** Functions of one number. Those with settings take them as `a` and `b`. */
export enum Activation {
  /** `a * x + b` */
  Line,
  Relu,
  /** `a * x + b`, kept between 0 and 1 */
  Ramp,
  /** `x`, kept between 0 and `a` */
  CappedRelu,
  /** `x` above `a`, and `b * x` elsewhere */
  LeakyThreshold,
  /** `a * x` above 0, and `b * (exp(x) - 1)` elsewhere */
  Elu,
  Sigmoid,
  Tanh,
  Softplus,
  Softsign,
  Swish,
  Mish,
  Gelu,
  GeluByTanh,
  /** `1 / sqrt(x + a)` */
  InverseRoot,
  /** `log(x + a)` */
  Log,
}

/** The four transforms of Winograd's convolution, between a board's cells and its tiles' points. */
export enum Transform {
  Input,
  Output,
  OutputGradient,
  InputGradient,
}
