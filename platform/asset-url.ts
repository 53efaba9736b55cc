/**
 * Where a browser finds one of this package's files. Before version 8, Vite's development server moves our code to
 * `node_modules/.vite/deps`, and leaves the paths in it as they were.
 */
export function assetUrl({ href }: URL): string {
  return href
    .replace("/node_modules/.vite/deps/", "/node_modules/dicechess-env/dist/browser/")
    .replace("/node_modules/models/", "/node_modules/dicechess-env/models/");
}
