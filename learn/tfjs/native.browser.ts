export const NATIVE_PACKAGE = "@tensorflow/tfjs-node";

export function patchNativeKernels(): void {
  // A browser has none.
}

export function tryNative(): Promise<string> {
  return Promise.resolve("needs Node");
}
