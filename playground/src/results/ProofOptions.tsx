import type { ProofOptions as Options } from "../engine/protocol";

export const PLAIN: Options = { structural: false, paper: false };

const CHOICES = [
  { name: "paper", label: "The paper's rules alone", title: "Expand every derived rule" },
  { name: "structural", label: "Structural rules", title: "Show each weakening and exchange" },
] as const;

interface Props {
  options: Options;
  /** Some options apply only to a picture. */
  isPicture: boolean;
  onChange: (options: Options) => void;
}

export function ProofOptions({ options, isPicture, onChange }: Props) {
  const choices = CHOICES.filter(({ name }) => isPicture || name !== "structural");
  return (
    <>
      {choices.map(({ name, label, title }) => (
        <label key={name} title={title}>
          <input
            type="checkbox"
            checked={options[name]}
            onChange={() => onChange({ ...options, [name]: !options[name] })}
          />
          {label}
        </label>
      ))}
    </>
  );
}
