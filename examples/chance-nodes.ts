// Walks a chance node: how likely is the side to move to take the king this turn?
import { Game } from "dicechess-env";

function winChance(game: Game, player: number): number {
  const valueOf = (action: number): number => {
    game.apply(action);
    const won = game.result()?.rewards[player] === 1;
    const value = won ? 1 : game.result() || game.player() !== player ? 0 : winChance(game, player);
    game.undo();
    return value;
  };
  if (!game.isChanceNode()) return game.legalActions().some((action) => valueOf(action) === 1) ? 1 : 0;
  return game.chanceOutcomes().reduce((sum, { action, probability }) => sum + probability * valueOf(action), 0);
}

const game = Game.fromFen("4k3/8/8/8/8/2N5/8/R3K3 w - - 0 1 -");
console.log(`${game.toString()}\nWhite takes the king with probability ${winChance(game, 0).toFixed(4)}`);
