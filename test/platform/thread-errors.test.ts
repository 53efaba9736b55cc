import { expect, test } from "vitest";
import { AgentSetupError, InputError, MatchError } from "../../core/errors.js";
import { packError, unpackError } from "../../platform/thread-errors.js";

const crossed = (error) => unpackError(structuredClone(packError(error)));

test.each([
  [new InputError("bad"), InputError],
  [new MatchError("down"), MatchError],
  [Object.assign(new MatchError("down"), { name: "Mine" }), MatchError],
  [new AgentSetupError("wrong"), InputError],
])("%s keeps its kind and its stack between threads", (error, kind) => {
  expect(crossed(error)).toBeInstanceOf(kind);
  expect(crossed(error)).toMatchObject({ message: error.message, stack: error.stack });
});

test("causes cross too, and what can't be cloned does not get in the way", () => {
  expect(crossed(new TypeError("a", { cause: new InputError("b") })).cause).toBeInstanceOf(InputError);
  expect(crossed(new TypeError("a", { cause: () => 0 }))).toMatchObject({ name: "TypeError", message: "a" });
  expect(crossed("words").message).toBe("words");
});
