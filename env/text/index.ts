export {
  makeTextEnv,
  TEXT_ENV_IDS,
  type TextEnv,
  type TextEnvId,
  type TextEnvOptions,
  type TextStep,
} from "./text-env.js";
