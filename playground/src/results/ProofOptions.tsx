import type { ProofOptions as Options } from "../engine/protocol";

export const PLAIN: Options = { structural: false, paper: false, fold: false, clocked: false };

const OF_PROOFS = [
  { name: "clocked", label: "Clocked", title: "Add a clock that puts the proof in CB or CNB" },
  { name: "paper", label: "The paper's rules alone", title: "Expand every derived rule" },
] as const;

const OF_PICTURES = [
  { name: "fold", label: "Fold calls", title: "Show each called definition by its name alone" },
  { name: "structural", label: "Structural rules", title: "Show each weakening and exchange" },
] as const;

interface Props {
  options: Options;
  isPicture: boolean;
  onChange: (options: Options) => void;
}

export function ProofOptions({ options, isPicture, onChange }: Props) {
  const choices = isPicture ? [...OF_PICTURES, ...OF_PROOFS] : OF_PROOFS;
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
