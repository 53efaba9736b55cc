// A helper thread of a run. It has a learner of its own in the shared memory, and does each task that the main thread begins.
import { joinRounds } from "../../platform/lock-step.js";
import type { Task } from "../algorithms/algorithm.js";
import { PPO_ITERATION } from "../algorithms/ppo.js";
import { SUPERVISED_STEP } from "../algorithms/supervised.js";
import { useBackend } from "../backend/choose.js";
import type { Threads } from "../engine/threads.js";
import { readyHooks } from "../experiment/hooks.js";
import { loadExperiment } from "../experiment/module.js";
import { NamedAgents } from "../experiment/named-agents.js";
import { withClassesOf } from "../experiment/own-model.js";
import { Interrupt } from "../network/interrupt.js";
import { Learner } from "../network/learner.js";
import { deserializeModel } from "../storage/model-files.js";
import { EVALUATION } from "./evaluate.js";
import { type HelperSetup, taskOpener } from "./threads.js";

const TASKS: Task<never, unknown>[] = [PPO_ITERATION, SUPERVISED_STEP, EVALUATION];

const rounds = joinRounds<number>();

function exchange(reply?: unknown): unknown {
  rounds.next(reply);
  return rounds.receive()?.message;
}

const setup = exchange() as HelperSetup;
const threads: Threads = {
  index: rounds.setup,
  count: setup.count,
  barrier: () => Promise.resolve(void rounds.next()),
  gather: <T>(own: T) => Promise.resolve(exchange(own) as T[]),
};
await useBackend(setup.backend);
const { config, out, module } = setup;
const experiment = module === undefined ? {} : await loadExperiment(module);
const model = await withClassesOf(experiment.model, () => deserializeModel(setup.model));
const [hooks, agents, interrupt] = [
  readyHooks(experiment, config.variant),
  new NamedAgents(config.variant),
  new Interrupt(),
];
const learner = new Learner(model, setup.signature, setup, hooks, threads, interrupt);
// All that it holds goes with the thread.
const open = taskOpener({ config, out, learner, hooks, agents, threads, interrupt, onEnd: () => undefined });
for (;;) {
  const [name, input] = exchange() as [string, never];
  await open(TASKS.find((task) => task.name === name) as Task<never, unknown>)(input);
}
