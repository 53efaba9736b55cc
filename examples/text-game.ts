// A text game between two stand-ins for language models, which pick from the listed moves.
import { makeTextEnv } from "dicechess-env/text";

function askModel(prompt: string): string {
  const moves = prompt.slice(prompt.lastIndexOf("Valid moves:")).match(/\[\w+\]/g) ?? [];
  return `After some thought, I play ${moves[prompt.length % moves.length]}.`;
}

const env = makeTextEnv("DiceChess-v0", { maxTurns: 4 });
env.reset({ seed: 1 });
while (!env.done) env.step(askModel(env.transcript()));
console.log(env.transcript(0));
console.log("Rewards:", env.close());
