import { onExit as onAnyExit } from "signal-exit";

function ignore(): void {
  // The write that went past the limit fails too, and that is reported.
}

/** Runs `cleanUp` if the process ends, also by a signal. Returns what stops the watch. */
export function onExit(cleanUp: () => void): () => void {
  // Node ignores the signal for a file that grows past `ulimit -f`. signal-exit would make it fatal, unless another listens.
  if (process.platform !== "win32" && !process.listeners("SIGXFSZ").includes(ignore)) process.on("SIGXFSZ", ignore);
  return onAnyExit(cleanUp);
}
