// A helper thread of a run. It has a learner of its own in the shared memory, and does each task that the main thread begins.
import { Interrupt } from "../../platform/abort.js";
import { joinRounds } from "../../platform/lock-step.js";
import { ALGORITHMS } from "../algorithms/index.js";
import type { Threads } from "../engine/threads.js";
import { NamedAgents } from "../network/agents/named-agents.js";
import { loadExperiment, withClassesOf } from "../network/experiment.js";
import { readyHooks } from "../network/hooks.js";
import { Learner } from "../network/learner.js";
import { deserializeModel } from "../network/storage/model-files.js";
import { useBackend } from "../tfjs/backend.js";
import { EVALUATION } from "./evaluate.js";
import { type HelperSetup, taskOpener } from "./threads.js";

const rounds = joinRounds<number>();

function exchange(reply?: unknown): unknown {
  rounds.next(reply);
  return rounds.receive()?.message;
}

const setup = exchange() as HelperSetup;
const threads: Threads = {
  rank: rounds.setup,
  worldSize: setup.worldSize,
  barrier: () => Promise.resolve(void rounds.next()),
  gather: <T>(own: T) => Promise.resolve(exchange(own) as T[]),
};
await useBackend(setup.backend);
const { config, out, module } = setup;
const experiment = module === undefined ? {} : await loadExperiment(module);
const model = await withClassesOf(experiment.model, () => deserializeModel(setup.model));
const hooks = readyHooks(experiment, config.variant);
const agents = new NamedAgents(config.variant);
const interrupt = new Interrupt();
const learner = new Learner(model, setup.signature, setup, hooks, threads, interrupt);
// Nothing needs closing, since it all ends with the thread.
const open = taskOpener({ config, out, learner, hooks, agents, threads, interrupt, onEnd: () => undefined });
const tasks = [...(await ALGORITHMS[config.algorithm].load()).trainer.threadTasks, EVALUATION];
for (;;) {
  const [name, input] = exchange() as [string, never];
  await open(tasks.find((task) => task.name === name) as (typeof tasks)[number])(input);
}
