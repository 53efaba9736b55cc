/** From what loss a turn has each name, worst first. */
export const FAULTS = [
  { name: "blunder", mark: "??", least: 0.16 },
  { name: "mistake", mark: "?", least: 0.08 },
  { name: "doubtful", mark: "?!", least: 0.04 },
] as const;

export function faultOf({ loss }: { loss: number }): (typeof FAULTS)[number] | undefined {
  return FAULTS.find(({ least }) => loss >= least);
}
