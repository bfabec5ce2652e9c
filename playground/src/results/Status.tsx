import type { TestOutcome } from "../editor/tests";
import type { Result } from "../engine/Engine";
import type { Checked } from "../engine/protocol";
import { Prose } from "../widgets/Prose";
import { counted } from "./numerals";

interface Props {
  result: Result<Checked> | undefined;
  isCurrent: boolean;
  tests: TestOutcome[] | undefined;
  onOpen: () => void;
}

/** One line under the editor: the first error, or that there is none. */
export function Status({ result, isCurrent, tests, onOpen }: Props) {
  const problems = result?.ok ? result.value.problems : [];
  const worst =
    problems.find((one) => one.severity === "error") ?? problems.find((one) => one.severity === "warning");
  const complaint = result?.ok === false ? result.message : worst?.message;
  const tone = complaint === undefined ? result && "fine" : (worst?.severity ?? "error");
  const milliseconds = result?.ok ? Math.ceil(result.milliseconds) : undefined;
  const passed = tests?.filter((test) => test.state === "passed").length;
  return (
    <div class={`status ${tone ?? ""}`} role="status" aria-busy={!isCurrent} data-milliseconds={milliseconds}>
      {!result && "Checking…"}
      {complaint !== undefined && (
        <button onClick={onOpen}>
          <Prose text={complaint} />
        </button>
      )}
      {result?.ok && complaint === undefined && (
        <span>
          Checked {counted(result.value.outline?.definitions.length ?? 0, "definition")} in {milliseconds} ms
        </span>
      )}
      {tests && tests.length > 0 && (
        <span class={`tally ${passed === tests.length ? "" : "error"}`}>
          {passed} of {counted(tests.length, "test")} passed
        </span>
      )}
    </div>
  );
}
