// One seeded game of random Dice Chess through the agent-environment cycle.
import { ChessEnv } from "dicechess-env";

const env = new ChessEnv({ variant: "dice" });
env.reset({ seed: 42 });
for (const agent of env.agentIter()) {
  const { observation, reward, termination, truncation, info } = env.last();
  if (termination || truncation) {
    console.log(agent, "gets", reward, "by", info.reason);
    env.step(null);
  } else {
    // Your policy goes here. Rolling and passing are actions in the mask too.
    env.step(env.actionSpace(agent).sample(observation.actionMask));
  }
}
console.log(env.render());
