declare module "seedrandom/lib/tychei.js" {
  import type seedrandom from "seedrandom";

  const tychei: typeof seedrandom.tychei;
  export default tychei;
}
