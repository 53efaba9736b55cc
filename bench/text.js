// Replies a second in a text game against `greedy`, from Python and on one core.
import { alternate, report } from "./measure.js";
import { holdToOneCore, preparePeers, startPeer } from "./peers/python.js";

preparePeers();
holdToOneCore();
for (const [game, ...judges] of [
  ["DiceChess-v0", "expert"],
  ["Chess-v0", "expert:nodes=3000", "expert"],
]) {
  for (const judge of [[], ...judges.map((one) => [one])]) {
    const { work, stop } = startPeer("our_text", game, ...judge);
    await work();
    const { replies } = await alternate({ replies: work }, { seconds: 1 });
    report(`${game}, judged by ${judge[0] ?? "nobody"}`, replies, "replies/s", judge[0] ? {} : { must: 2000 });
    stop();
  }
}
