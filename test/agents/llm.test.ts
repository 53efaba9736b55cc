import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { loadAgent, match, MatchError } from "dicechess-env/agents";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";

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

test("there is no default address", async () => {
  vi.stubEnv("OPENAI_BASE_URL", undefined);
  await expect(loadAgent("llm:tiny")).rejects.toThrow(/OPENAI_BASE_URL/);
});
