/** A browser has no files to look for. */
export function exists(): boolean {
  return false;
}
