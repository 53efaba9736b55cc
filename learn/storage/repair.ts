// Stock TensorFlow.js, and so release 0.2.0, wrote two layers' settings in a way that it could not load again.

interface StoredLayer {
  class_name?: string;
  config?: { name?: string; depth_multiplier?: number; depthwise_constraint?: StoredLayer | null };
}

/** In place. */
export function repairTopology(topology: unknown, weights: { name: string; shape: number[] }[]): void {
  if (typeof topology !== "object" || topology === null) return;
  const { class_name: className, config } = topology as StoredLayer;
  if (className === "DepthwiseConv2D" && config?.depthwise_constraint?.class_name === "L1L2")
    config.depthwise_constraint = null;
  if (className === "SeparableConv2D" && config)
    config.depth_multiplier ??= weights.find(({ name }) => name === `${config.name}/depthwise_kernel`)?.shape[3];
  for (const inner of Object.values(topology)) repairTopology(inner, weights);
}
