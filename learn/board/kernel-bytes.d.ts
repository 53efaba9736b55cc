/** Assembled during the build, from build/simd-kernels.js. */
export const KERNEL_BYTES: Record<"own" | "shared", Uint8Array<ArrayBuffer>>;
