// On its own, so that the command line can check the setting without loading the readers.
import { wholeNumber } from "../../core/schema.js";

export const DEFAULT_SHUFFLE_BUFFER = 100_000;
export const shuffleBufferSchema = wholeNumber(1, 10_000_000);
