/** In a bundle, our frames can't be told from the agent's. */
export function callersFrames(): string[] {
  return [];
}
