import type { VNode } from "preact";

interface ChoiceProps<T> {
  id: string;
  label: string;
  options: readonly (readonly [value: T, name: string])[];
  value: T;
  onChange: (value: T) => void;
}

export const VARIANT_NAMES = { dice: "Dice Chess", standard: "Standard chess" };
export const VARIANT_OPTIONS = [
  ["dice", VARIANT_NAMES.dice],
  ["standard", VARIANT_NAMES.standard],
] as const;

export function Choice<T>({ id, label, options, value, onChange }: ChoiceProps<T>): VNode {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} onChange={({ currentTarget }) => onChange(options[currentTarget.selectedIndex][0])}>
        {options.map(([one, name]) => (
          <option value={String(one)} selected={one === value}>
            {name}
          </option>
        ))}
      </select>
    </div>
  );
}
