import { lettingThreadIdle } from "../platform/settling.js";
import { packingErrors } from "../platform/thread-errors.js";
import { type AgentJob, JobRunner } from "./job-runner.js";

const runner = new JobRunner();

function runJob(job: AgentJob): Promise<unknown> {
  return lettingThreadIdle(() => runner.run(job));
}

/** The pool calls this before it stops the thread. */
export function teardown(): Promise<void> {
  return lettingThreadIdle(() => runner.close());
}

export default packingErrors(runJob);
