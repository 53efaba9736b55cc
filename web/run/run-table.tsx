import type { VNode } from "preact";
import { formatCount } from "../parts/numbers.js";
import type { Network } from "../site.js";
import { Swatch } from "./chart.js";
import { differingSettings, type Group, settingOf } from "./groups.js";

interface RunTableProps {
  groups: (Group & { color: string; dash: number[] })[];
  hidden: readonly string[];
  onHide: (names: string[]) => void;
  onPlay: (network: Network) => void;
}

/** The charts' legend, with the settings that differ. */
export function RunTable({ groups, hidden, onHide, onPlay }: RunTableProps): VNode {
  const keys = differingSettings(groups);
  const toggle = (name: string): void =>
    onHide(hidden.includes(name) ? hidden.filter((other) => other !== name) : [...hidden, name]);
  return (
    <div class="scrolls">
      <table id="runs">
        <thead>
          <tr>
            {["Run", ...keys, "Runs", "Moves", ""].map((title) => (
              <th scope="col">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {groups.map((group) => {
            const { name, color, dash, runs } = group;
            const { checkpoint } = runs[0];
            return (
              <tr key={name}>
                <th scope="row">
                  <label>
                    <input
                      type="checkbox"
                      checked={!hidden.includes(name)}
                      style={{ accentColor: color }}
                      onChange={() => toggle(name)}
                    />
                    <Swatch color={color} dash={dash} />
                    {name}
                  </label>
                </th>
                {keys.map((key) => (
                  <td>{settingOf(group, key)}</td>
                ))}
                <td class={runs.some(({ isTraining }) => isTraining) ? "live" : undefined}>{runs.length}</td>
                <td>{formatCount(runs.reduce((sum, { progress }) => sum + progress.step, 0) / runs.length)}</td>
                <td>
                  <button
                    disabled={!checkpoint}
                    title={checkpoint?.name}
                    onClick={() => checkpoint && onPlay(checkpoint)}
                  >
                    Play it
                  </button>
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
