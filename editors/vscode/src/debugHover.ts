/**
 * Picks what a hover evaluates while the debugger is paused. VS Code's own rule ends a name at `!`, and runs on through
 * operators such as `*` and `:`, so hovering over `n` in `1:2n` would evaluate all of that.
 */
import * as vscode from "vscode";

const NAME = String.raw`[\p{L}\p{So}_][\p{L}\p{So}\p{N}\p{M}_!′]*`;

/** A name with the names and dots before it, as in `fit.data`. After a `)`, a `]` or an `@`, it is no variable. */
const PATH_AT_END = new RegExp(String.raw`(?<![.@\p{L}_])${NAME}(?:\.${NAME})*$`, "u");

export function provideDebugHover(): vscode.Disposable {
  return vscode.languages.registerEvaluatableExpressionProvider("julia", {
    provideEvaluatableExpression(document, { line, character }) {
      const { text } = document.lineAt(line);
      for (const name of text.matchAll(new RegExp(NAME, "gu"))) {
        // The `!` of `x!=1` belongs to the operator.
        let end = name.index + name[0].length;
        if (text.startsWith("!=", end - 1)) end--;
        if (character < name.index || end < character) continue;
        const path = PATH_AT_END.exec(text.slice(0, end));
        if (path && path.index <= name.index) {
          return new vscode.EvaluatableExpression(new vscode.Range(line, path.index, line, end));
        }
      }
      return undefined;
    },
  });
}
