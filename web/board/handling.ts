/** What a person may do on the board. */
export interface Handling {
  /** The squares whose pieces have a legal move. */
  movable: ReadonlySet<string>;
  selected?: string;
  /** Where the selected piece may go, and where it could but for a rule. */
  targets: ReadonlySet<string>;
  barred: ReadonlySet<string>;
  select: (square?: string) => void;
  press: (square: string) => void;
}
