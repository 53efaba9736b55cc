import { alternate, report } from "./measure.js";
import { learnerPasses } from "./workloads.js";

const { stepOn } = await learnerPasses();
const rates = await alternate({ logits: stepOn("logits"), logProbabilities: stepOn("logProbabilities") });
report("a step on logits, against one on log-probabilities", rates.logits / rates.logProbabilities, "×");
