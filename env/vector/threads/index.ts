export { ThreadedVectorEnv, type ThreadedVectorEnvOptions } from "./threaded-vector-env.js";
