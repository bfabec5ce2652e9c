// Runs the grammar in the engine that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import * as oniguruma from "vscode-oniguruma";
import * as textmate from "vscode-textmate";

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: () => Promise.resolve(textmate.parseRawGrammar(readFileSync("cbc.tmLanguage.json", "utf8"), "cbc.json")),
});

/** Each token that is not blank, with its innermost scope. */
async function tokens(source: string): Promise<[string, string][]> {
  const grammar = await registry.loadGrammar("source.cbc");
  assert(grammar);
  const found: [string, string][] = [];
  let state = textmate.INITIAL;
  for (const line of source.split("\n")) {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      found.push([line.slice(startIndex, endIndex).trim(), scopes.at(-1) ?? ""]);
    }
  }
  return found.filter(([text]) => text !== "");
}

const cases: [source: string, token: string, scope: string][] = [
  ["fn длина(x) = 0", "длина", "entity.name.function"],
  ["fn f(x') = x' + 1 # it's", "x'", "variable.other"],
  ["fn f(x) = 1 # fn g", "# fn g", "comment"],
  ["fn f(inner) = inner", "inner", "variable.other"],
  ["fn f(x) = fn_name(x)", "fn_name", "entity.name.function"],
  ["fn f(x) = if x then 1 else 0", "then", "keyword.control"],
  ["fn f(s[i](x)) = p(x)", "p", "support.function"],
  ["fn f(p) = p", "p", "variable.other"],
  ["fn f(x) = x ++ ['#']", "'#'", "string"],
  ['fn f(x) = "a # b"', "a # b", "string"],
  ['fn f(x) = "a\\x41"', "\\x41", "constant.character.escape"],
  ['fn f(x) = "a\\q"', "\\q", "invalid"],
  ['fn f(x) = "open\nfn g(x) = 0', "g", "entity.name.function"],
  ["test f(0xff_00) = 0b1", "0xff_00", "constant.numeric"],
  ["test f(0b12) = 1", "0b12", "invalid"],
  ["fn f(test) = test + 1", "test", "variable.other"],
  ["import std", "std", "support.module"],
  ["proof a : []N => N =\n  cond_box(id, b)\n  where b = id", "cond_box", "support.function.rule"],
  ["proof a : □N ⇒ N = b", "□N", "support.type"],
  ["proof a : => N = zero\nfn f(id) = id", "id", "variable.other"],
  ["proof a : => N = zero\ntest a() = 0", "test", "keyword"],
];

for (const [source, token, scope] of cases) {
  void test(`${token} in ${JSON.stringify(source)} is ${scope}`, async () => {
    const scopes = (await tokens(source)).filter(([text]) => text === token).map(([, found]) => found);
    assert(scopes.length > 0 && scopes.every((found) => found.startsWith(scope)), `it is ${scopes.join(", ")}`);
  });
}

void test("in the examples and std, nothing is invalid and only brackets have no scope", async () => {
  for (const folder of ["../../examples", "../../frontend/std"]) {
    const names = readdirSync(folder).filter((name) => name.endsWith(".cbc"));
    assert(names.length > 0);
    for (const name of names) {
      for (const [text, scope] of await tokens(readFileSync(`${folder}/${name}`, "utf8"))) {
        assert(!scope.startsWith("invalid"), `${name}: ${text}`);
        assert(scope !== "source.cbc" || /^[\s()[\]{}]+$/.test(text), `${name}: ${text}`);
      }
    }
  }
});
