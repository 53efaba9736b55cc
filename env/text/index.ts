export { TEXT_ENV_IDS, type TextEnvId, type TextEnvOptions } from "./options.js";
export { textPrompt, type TextPromptOptions } from "./single-turn.js";
export { makeTextEnv, type TextEnv, type TextStep } from "./text-env.js";
