import { ROLLS } from "../../core/dice.js";
import { GameState } from "../../core/game-state.js";
import { loadSetup } from "../../core/setup.js";
import { PASS_ACTION, ROLL_OF_ACTION } from "../../encoders/actions.js";
import { SIDE_NAMES, spellDice } from "../../encoders/board-text.js";
import { advance } from "../game/action-rules.js";
import type { LoggedGame } from "../game/logged-game.js";

/** Follows one game, and puts each roll, pass and move into a sentence. */
export class Narrator {
  private readonly state: GameState;
  private told = 0;

  constructor(play: LoggedGame) {
    this.state = new GameState(play.config);
    loadSetup(this.state, play.setup);
  }

  /** The sentences for all that has happened since the last call. */
  catchUp({ actions, codec }: LoggedGame): string[] {
    const { state } = this;
    const news = actions.slice(this.told);
    this.told = actions.length;
    return news.map((action) => {
      let sentence: string = SIDE_NAMES[state.position.turn];
      if (state.awaitsRoll()) sentence += ` rolled ${spellDice(ROLLS[ROLL_OF_ACTION[action]])}.`;
      else if (action === PASS_ACTION) sentence += " cannot move, and passes.";
      else sentence += ` played ${codec.format(state.position, action)}.`;
      advance(state, codec, action);
      return sentence;
    });
  }
}
