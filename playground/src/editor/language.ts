// Highlighting for `.cbc` and `.cbir`. It only colours: the checker alone says what is wrong.

import { StreamLanguage, type StringStream } from "@codemirror/language";
import { tagHighlighter, tags } from "@lezer/highlight";

const words = (list: string) => new Set(list.split(" "));
const DEFINERS = words("fn proof oracle");
const KEYWORDS = words("let in case if then else where test import guarded");
const GROUPS = words("prefix nested general");
const CONSTRUCTORS = words("s0 s1 s₀ s₁ s p cond");
const RULE = /^(id|zero|dis|srec|box_[lr]|(cut|weak|swap|cond|contr)_(n|box))$/;
const NAME = /^[\p{L}\p{Nl}_'][\p{L}\p{M}\p{N}_']*/u;

interface State {
  /** Whether the next name is being defined. */
  defines: boolean;
  inProof: boolean;
}

function name(word: string, stream: StringStream, state: State): string {
  const isApplied = stream.peek() === "(" || stream.peek() === "[";
  if (state.defines) {
    state.defines = false;
    return "variableName.definition";
  }
  if (DEFINERS.has(word)) {
    state.defines = true;
    state.inProof = word === "proof";
    return "keyword";
  }
  if (word === "test") state.inProof = false;
  if (KEYWORDS.has(word) || (GROUPS.has(word) && stream.match(/^\s*\{/, false))) return "keyword";
  if (state.inProof && word === "N") return "typeName";
  if ((state.inProof && RULE.test(word)) || (isApplied && CONSTRUCTORS.has(word)))
    return "variableName.standard";
  return isApplied || state.inProof ? "variableName.function" : "variableName";
}

function token(stream: StringStream, state: State): string | null {
  if (stream.eatSpace()) return null;
  if (stream.match(/^#.*/)) return "comment";
  if (stream.match(/^"([^"\\]|\\.)*"?/) || stream.match(/^'([^'\\]|\\x\w+|\\.)'/)) return "string";
  if (stream.match(/^\d\w*/)) return "number";
  if (state.inProof && stream.match(/^(\[\]|[□◻☐])/)) return "typeName";
  if (stream.match(/^@\w+(?=\()/)) return "variableName.standard";
  if (stream.match(NAME)) return name(stream.current(), stream, state);
  state.defines = false;
  // The semicolon parts normal arguments from safe ones, so it is no mere punctuation.
  if (stream.eat(";")) return "separator";
  if (stream.match(/^[-+*/%&^|<>=!@⇒]+/)) return "operator";
  if (!stream.match(/^./u)) stream.next();
  return "punctuation";
}

export const language = StreamLanguage.define<State>({
  name: "cbc",
  startState: () => ({ defines: false, inProof: false }),
  token,
  languageData: { commentTokens: { line: "#" }, closeBrackets: { brackets: ["(", "[", "{", '"'] } },
});

export const highlighter = tagHighlighter([
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.separator, class: "token-separator" },
  { tag: tags.string, class: "token-string" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.typeName, class: "token-type" },
  { tag: tags.operator, class: "token-operator" },
  { tag: tags.punctuation, class: "token-punctuation" },
  { tag: tags.definition(tags.variableName), class: "token-definition" },
  { tag: tags.function(tags.variableName), class: "token-call" },
  { tag: tags.standard(tags.variableName), class: "token-builtin" },
]);
