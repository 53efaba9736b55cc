import { fingerprintOfAgent } from "../../agents/contents.js";
import { isBaseline } from "../../agents/named/load-agent.js";
import { filesIn } from "../../formats/batches/game-source.js";
import { fingerprintOf, fingerprintOfFiles, fingerprintOfModule } from "../../platform/fingerprint.js";
import { ALGORITHMS } from "../algorithms/index.js";
import type { NamedAgents } from "../network/agents/named-agents.js";
import { withClassesOf } from "../network/experiment.js";
import { readModel } from "../network/storage/load-model.js";
import { serializeModel } from "../network/storage/model-files.js";
import { optionNamed } from "./config.js";
import type { Fingerprints } from "./run-folder.js";
import type { Settings } from "./settings.js";
import type { TrainOptions } from "./train-options.js";

// The contents of what a run's settings only name: its experiment, first weights, opponents and data.

async function fingerprintOfWeights({ init, model: like }: TrainOptions): Promise<string> {
  const model = await withClassesOf(like, () => readModel(init as string));
  return fingerprintOf((await serializeModel(model).finally(() => model.dispose())).weights);
}

export async function fingerprintsOf(
  options: TrainOptions,
  settings: Settings,
  agents: NamedAgents,
): Promise<Fingerprints> {
  const found: Fingerprints = {};
  if (options.experiment !== undefined) found.experiment = await fingerprintOfModule(options.experiment);
  if (options.init !== undefined) found.init = await fingerprintOfWeights(options);
  for (const name of ALGORITHMS[settings.algorithm].agents?.(settings) ?? [])
    if (!isBaseline(name)) found[`opponent ${name}`] = await fingerprintOfAgent(await agents.get(name));
  for (const [key, paths] of Object.entries(settings)) {
    if (!optionNamed(key)?.namesFiles || optionNamed(key)?.changeable || (paths as string[]).length === 0) continue;
    const files = await Promise.all((paths as string[]).map((path) => filesIn(path)));
    found[key] = await fingerprintOfFiles(files.flat());
  }
  return found;
}

/** What has changed, in words; or nothing. A run of an earlier release has no fingerprints, and so passes. */
export function describeChange(stored: Fingerprints, present: Fingerprints): string | undefined {
  const changed = Object.keys(stored).filter((key) => stored[key] !== (present[key] ?? stored[key]));
  return changed.length > 0 ? `its ${changed.join(" and its ")} had other contents` : undefined;
}
