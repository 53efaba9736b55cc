import { oneLine } from "../core/errors.js";

/** The build puts this module into a folder inside `dist`. */
const OWN_FOLDER = new URL("..", import.meta.url).href;

/** The lines of an error's stack that are in the code of whoever wrote the agent, and so the same on every thread. */
export function callersFrames(error: unknown): string[] {
  const lines = error instanceof Error ? (error.stack ?? "").split("\n") : [];
  const frames = lines.filter((line) => /^\s+at .*:\d+/.test(line)).map((line) => oneLine(line.trim()));
  const isOwn = (frame: string): boolean => frame.includes(OWN_FOLDER);
  // Our own frames at the top are a call that the agent made. The next of ours is where it was asked.
  const first = frames.findIndex((frame) => !isOwn(frame) && !/[( ]node:/.test(frame));
  if (first < 0 || /^at async /.test(frames[first])) return [];
  const end = frames.findIndex((frame, index) => index > first && isOwn(frame));
  return frames.slice(first, end < 0 ? undefined : end).filter((frame) => !/[( ]node:/.test(frame));
}
