// The side that hands whole runs to workers, and turns what comes back into ordinary runs here.
import { createHash } from "node:crypto";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import { untilAborted } from "../../platform/abort.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { hasOwnClasses } from "../compile/survey.js";
import { joinExperiment, type JoinedOptions } from "../run/experiment.js";
import { firstModel } from "../run/first-model.js";
import type { RunOrder } from "../run/run-pool.js";
import { readRun } from "../run/run-folder.js";
import { settingsOf } from "../run/settings.js";
import { readModel } from "../storage/load-model.js";
import { type ModelFiles, serializeModel } from "../storage/model-files.js";
import { RedisJobQueue } from "./redis-job-queue.js";
import { filesKey, RUN_JOB, type RunJob, runResultSchema, toPortable } from "./run-job.js";
import { weightsVersion } from "./weights-version.js";

/** A model that the run brings is built here, under the run's seed. */
async function firstWeights(options: JoinedOptions): Promise<ModelFiles | undefined> {
  if (!options.model && options.init === undefined) return undefined;
  const { model } = await firstModel(options, settingsOf(options, undefined));
  try {
    if (hasOwnClasses(model))
      throw new InputError("Only settings and saved models travel through Redis, and not the model's own classes");
    return await serializeModel(model);
  } finally {
    if (model !== options.model) model.dispose();
  }
}

export class RemoteRuns {
  private constructor(
    private readonly queue: RedisJobQueue,
    private readonly id: string,
  ) {}

  static async open(url: string, id: string, workers: number, onNotice: (line: string) => void): Promise<RemoteRuns> {
    return new RemoteRuns(await RedisJobQueue.open(url, id, RUN_JOB, { workers }, onNotice), id);
  }

  async train({ name, out, settings }: RunOrder, signal: AbortSignal): Promise<void> {
    const { queue } = this;
    const options = await joinExperiment({ ...settings, out });
    const [portable, model] = [toPortable(options), await firstWeights(options)];
    // The same run has the same number when the command is given again, and so finds its job.
    const index = createHash("sha256")
      .update(JSON.stringify([name, portable]))
      .digest()
      .readUIntBE(0, 6);
    const job: RunJob = {
      version: 1,
      run: this.id,
      index,
      settings: portable,
      weights: model && weightsVersion(model),
    };
    await untilAborted(queue.submit({ job, model }), signal);
    const { id, files } = check(runResultSchema, await untilAborted(queue.result(index), signal), "result of a run");
    try {
      await untilAborted(this.fetch(id, files, out, options.seed), signal);
    } finally {
      // Even a result that is of no use goes, so that the run is made again next time.
      await untilAborted(Promise.all([queue.redis.del(filesKey(id)), queue.release(index)]), signal);
    }
  }

  close(): Promise<void> {
    return this.queue.close();
  }

  /** The folder appears by one rename, once it has been checked. */
  private async fetch(id: string, files: string[], out: string, seed: Seed | undefined): Promise<void> {
    const draft = `${out}.draft`;
    await rm(draft, { recursive: true, force: true });
    for (const name of files) {
      const bytes = await this.queue.redis.hgetBuffer(filesKey(id), name);
      if (!bytes) throw new Error(`Its file ${name} is no longer in Redis`);
      await mkdir(dirname(join(draft, name)), { recursive: true });
      await writeWholeFile(join(draft, name), bytes);
    }
    if ((await readRun(draft)).config.seed !== seed) throw new Error("The run that came back is not the one asked for");
    (await readModel(draft)).dispose();
    await rm(out, { recursive: true, force: true });
    await rename(draft, out);
  }
}
