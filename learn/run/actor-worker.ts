// An actor thread, whichever queue brought its job.
import { packingErrors } from "../../platform/thread-errors.js";
import { actorFor } from "../self-play/actor.js";
import { playJob } from "./config.js";

export default packingErrors(actorFor(playJob));
