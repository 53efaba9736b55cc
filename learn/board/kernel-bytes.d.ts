/** Assembled during the build, from build/simd-kernels.js. */
export const KERNEL_BYTES: Uint8Array<ArrayBuffer>;
