export { TEXT_ENV_IDS, type TextEnvId, type TextEnvOptions } from "./options.js";
export type { Reading } from "./read-reply.js";
export {
  SingleAgentTextEnv,
  type SingleAgentTextEnvOptions,
  type SingleAgentTextStep,
} from "./single-agent-text-env.js";
export { readReply, textPrompt, type TextPromptOptions } from "./single-turn.js";
export { makeTextEnv, type TextEnv, type TextStep } from "./text-env.js";
