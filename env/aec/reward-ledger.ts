type Rewards = Record<string, number>;

/** Keeps `rewards` and `last()` in step: the second is worked out from the first, so an edit of one shows in both. */
export class RewardLedger {
  /** `latest` is the last step's, and `earlier` the sums before it since each agent last acted. */
  constructor(
    public latest: Rewards,
    readonly earlier: Rewards = Object.fromEntries(Object.keys(latest).map((agent) => [agent, 0])),
  ) {}

  /** Notes a step by `actor`. Without new `rewards`, the latest must be all zeros, and they stay. */
  step(actor: string, rewards: Rewards | null): void {
    if (rewards) {
      for (const agent of Object.keys(this.earlier)) this.earlier[agent] = this.due(agent);
      this.latest = rewards;
    }
    this.earlier[actor] = 0;
  }

  /** The sum since this agent last acted. */
  due(agent: string): number {
    return this.earlier[agent] + (Object.hasOwn(this.latest, agent) ? this.latest[agent] : 0);
  }

  clone(): RewardLedger {
    return new RewardLedger({ ...this.latest }, { ...this.earlier });
  }
}
