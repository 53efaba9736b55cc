import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { Game, START_FEN } from "dicechess-env";
import { loadAgent, match, MatchError, replayRecord } from "dicechess-env/agents";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { CLI, tempFile } from "../support/helpers.js";
import { PUZZLES } from "../support/tasks.js";

const KEY = "sk-test-not-a-real-key";

const completion = (content, finish_reason = "stop") => ({
  body: JSON.stringify({ choices: [{ message: { content }, finish_reason }] }),
});
const firstValidMove = ({ messages }) =>
  completion(`I choose ${/Valid moves: (\[\w+\])/.exec(messages[0].content)[1]}`);

/** Serves `script` on loopback, one entry for each request, and after it `fallback`. */
async function mockEndpoint(script = [], fallback = firstValidMove) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    requests.push({ ...body, url: request.url, authorization: request.headers.authorization });
    const answer = script.shift() ?? fallback(body);
    if (answer.delay) await sleep(answer.delay);
    if (answer === "hang up") request.socket.destroy();
    else if (answer !== "stall") response.writeHead(answer.status ?? 200, answer.headers).end(answer.body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  vi.stubEnv("OPENAI_BASE_URL", `http://127.0.0.1:${server.address().port}/v1/`);
  vi.stubEnv("OPENAI_API_KEY", KEY);
  return requests;
}

const playModel = (options = "", more = {}) =>
  match(`llm:tiny:8b,backoff=1${options}`, "random", { games: 2, seed: 1, maxTurns: 8, ...more });

afterEach(() => vi.unstubAllEnvs());

test.each(["dice", "standard"])("a model plays %s through the text game", async (variant) => {
  const requests = await mockEndpoint();
  expect((await playModel(",temperature=0,maxTokens=50", { variant })).forfeits).toEqual([]);
  expect(requests.at(-1)).toMatchObject({
    url: "/v1/chat/completions",
    authorization: `Bearer ${KEY}`,
    model: "tiny:8b",
    temperature: 0,
    max_tokens: 50,
  });
  expect(requests.at(-1).messages[0].content).toMatch(/playing Black[^]*\[GAME\] White played/);
});

test("it rides out 429, 5xx, a dropped line, a broken body and a stall", async () => {
  await mockEndpoint([
    { status: 429, headers: { "retry-after": "0" } },
    { status: 503 },
    "hang up",
    { body: '{"choi' },
    "stall",
  ]);
  expect((await playModel(",timeout=1000")).forfeits).toEqual([]);
});

test.each([() => "3600", () => new Date(Date.now() + 3_600_000).toUTCString()])(
  "Retry-After is obeyed: an hour's wait stops the match (%#)",
  async (header) => {
    const requests = await mockEndpoint([{ status: 429, headers: { "retry-after": header() } }]);
    await expect(playModel()).rejects.toThrow(MatchError);
    expect(requests).toHaveLength(1);
  },
);

test("an empty or cut-off reply is asked for again, and does not use up a retry", async () => {
  const requests = await mockEndpoint([completion(null), completion("Let me think", "length")]);
  expect((await playModel(",retries=0")).forfeits).toEqual([]);
  expect(
    requests[2].messages
      .slice(1)
      .map(({ content }) => content)
      .join("|"),
  ).toMatch(/empty.*Let me think.*cut off/);
});

test("a model that keeps naming no move forfeits, and its words stay out of the record", async () => {
  const requests = await mockEndpoint([], () => completion(`My key is ${KEY}`));
  const records = [];
  const result = await playModel(",retries=1", { onGame: (record) => records.push(record) });
  expect([result.losses, requests.length, result.forfeits[0].reason]).toEqual([2, 4, expect.stringMatching(/no move/)]);
  expect(JSON.stringify([result, records])).not.toContain(KEY);
});

test.each([
  [500, 6],
  [401, 1],
])("status %i for good stops the match after %i requests, unscored and without the key", async (status, count) => {
  const requests = await mockEndpoint([], () => ({ status, body: `Bad key ${KEY}` }));
  const onGame = vi.fn();
  await expect(playModel("", { onGame })).rejects.toThrow(`status ${status} Bad key [key]`);
  expect([requests.length, onGame.mock.calls.length]).toEqual([count, 0]);
});

const answering = (choice, more) => ({ body: JSON.stringify({ choices: choice ? [choice] : [], ...more }) });
const askOnce = async (options = "") =>
  (await loadAgent(`llm:tiny,backoff=1${options}`)).act(Game.fromFen(START_FEN, { variant: "standard" }));
const E2E4 = 2417;

test.each([
  [
    answering({
      message: { content: "[a2a3]" },
      finish_reason: "error",
      error: { code: 502, message: "Provider left" },
    }),
    /Provider left/,
  ],
  [answering({ message: { content: "[a2a3]" }, finish_reason: "error" }), /finish_reason "error"/],
  [answering({ message: { content: "[a2a3]" }, finish_reason: "abort" }), /finish_reason "abort"/],
  [answering({ message: { content: "" }, finish_reason: "insufficient_system_resource" }), /insufficient_system/],
  [answering(null, { error: { message: "Overloaded" } }), /Overloaded/],
  [answering(null), /no choices/],
  [answering({}), /no message/],
])("a failure inside a 200 is tried again, and then stops the match (%#)", async (failure, cause) => {
  await mockEndpoint([failure, completion("[e2e4]")], () => failure);
  expect(await askOnce()).toBe(E2E4);
  await expect(playModel(",attempts=2")).rejects.toMatchObject({
    name: "MatchError",
    message: expect.stringMatching(cause),
  });
});

test.each([
  [{ message: { content: null, refusal: "I can't help" }, finish_reason: "stop" }, /refused/],
  [{ message: { content: [{ type: "refusal", refusal: "No" }] } }, /refused/],
  [{ message: { content: "[e2e4]" }, finish_reason: "content_filter" }, /content filter/],
])("a refusal or a filter is named, and plays nothing (%#)", async (choice, cause) => {
  await mockEndpoint([], () => answering(choice));
  await expect(askOnce()).rejects.toThrow(cause);
});

test("content in parts is joined, without the thinking", async () => {
  const parts = [
    { type: "thinking", text: "[a2a3]" },
    { type: "text", text: "[e2" },
    { type: "text", text: "e4]" },
  ];
  await mockEndpoint([completion(parts)]);
  expect(await askOnce()).toBe(E2E4);
});

test("a reasoning model gets max_completion_tokens once it asks, and any other field", async () => {
  const unsupported = {
    status: 400,
    body: "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.",
  };
  const requests = await mockEndpoint([], (body) => ("max_tokens" in body ? unsupported : firstValidMove(body)));
  const fields = ",reasoning_effort=low,seed=3,reasoning.exclude=true,body.think=false,user=007";
  expect((await playModel(`,attempts=1,maxTokens=9${fields}`)).forfeits).toEqual([]);
  expect(requests.filter((request) => "max_tokens" in request)).toHaveLength(1);
  expect(requests.at(-1)).toMatchObject({
    max_completion_tokens: 9,
    reasoning_effort: "low",
    seed: 3,
    reasoning: { exclude: true },
    think: false,
    user: "007",
  });
  await expect(loadAgent("llm:tiny,retrys=1")).rejects.toThrow(/unknown key "retrys"/);
  await expect(loadAgent("llm:tiny,body.stream=true")).rejects.toThrow(/stream can't be set/);
});

test.each([
  [{ status: 429, headers: { "retry-after-ms": "3600000", "retry-after": "0" } }],
  [{ status: 429, body: '{"error": {"code": "insufficient_quota"}}' }],
])("a wait in milliseconds, or a used-up quota, is not tried again (%#)", async (answer) => {
  const requests = await mockEndpoint([answer]);
  await expect(playModel()).rejects.toThrow(MatchError);
  expect(requests).toHaveLength(1);
});

test("only our own timeout limits a request, and not that of fetch", async () => {
  await mockEndpoint([completion("[e2e4]"), { ...completion("[e2e4]"), delay: 2500 }]);
  await askOnce();
  const key = Symbol.for("undici.globalDispatcher.1");
  const usual = globalThis[key];
  onTestFinished(() => void (globalThis[key] = usual));
  globalThis[key] = new usual.constructor({ headersTimeout: 1 });
  expect(await askOnce(",attempts=1")).toBe(E2E4);
});

test("a match reports tokens and invalid replies for the model's side, and can keep the replies", async () => {
  const usage = { prompt_tokens: 100, completion_tokens: 7, completion_tokens_details: { reasoning_tokens: 5 } };
  const priced = ({ body }) => ({ body: JSON.stringify({ ...JSON.parse(body), usage }) });
  const requests = await mockEndpoint([priced(completion(`Hmm, ${KEY}`))], (body) => priced(firstValidMove(body)));
  const records = [];
  const options = { variant: "standard", games: 2, seed: 1, maxTurns: 10, onGame: (record) => records.push(record) };
  const result = await match("random", "llm:tiny,keepReplies=true", options);
  expect([requests.length, result.usage]).toEqual([
    5,
    [
      {
        agent: "llm:tiny,keepReplies=true",
        replies: 5,
        invalidReplies: 1,
        invalidRate: 0.2,
        promptTokens: 500,
        completionTokens: 35,
        reasoningTokens: 25,
      },
    ],
  ]);
  expect(records.map((record) => Object.keys(record.usage))).toEqual([["black"], ["white"]]);
  const [{ replies, steps }] = records;
  expect(replies).toEqual([
    { step: 7, text: "Hmm, [key]", problem: expect.stringMatching(/no move/) },
    ...[7, 9].map((step) => ({ step, text: `I choose [${steps[step]}]` })),
  ]);
  expect(replayRecord(records[0]).fen()).toBe(records[0].end);
});

test("there is no default address", async () => {
  vi.stubEnv("OPENAI_BASE_URL", undefined);
  await expect(loadAgent("llm:tiny")).rejects.toThrow(/OPENAI_BASE_URL/);
});

test("a model solves puzzles, and is told each one's position and the replies", async () => {
  const requests = await mockEndpoint(["[Ra7]", "[Rb8#]", "[Ra8]", "I give up"].map((text) => completion(text)));
  const args = [CLI, "solve", "llm:tiny,retries=0", tempFile(PUZZLES), "--json"];
  const result = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  expect(result).toMatchObject({ tasks: 3, solved: 2, usage: { replies: 4, invalidReplies: 1 } });
  expect(requests[1].messages[0].content).toMatch(/7k\/8\/8\/8\/8\/8\/R7\/1R4K1 w[^]*Black played h8g8/);
});
