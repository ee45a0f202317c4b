/** Shows each evaluation's result at the end of its last line, and a profile's shares at the ends of theirs. */
import * as vscode from "vscode";
import { resultsNotification, type Result } from "./protocol";
import type { Server } from "./server";

const LOOKS = {
  running: { sign: "", color: "jlive.runningResult" },
  done: { sign: "⇒ ", color: "jlive.doneResult" },
  failed: { sign: "✗ ", color: "jlive.failedResult" },
  profiled: { sign: "◂ ", color: "jlive.profileShare" },
};

export function showResults(server: Server): vscode.Disposable {
  const byDocument = new Map<string, Result[]>();
  const styles = Object.entries(LOOKS).map(([state, { color }]) => ({
    state,
    type: vscode.window.createTextEditorDecorationType({
      after: { color: new vscode.ThemeColor(color), margin: "0 0 0 2ch" },
      overviewRulerColor: new vscode.ThemeColor(color),
      overviewRulerLane: vscode.OverviewRulerLane.Left,
      // Text typed at the end of the line then goes before the result.
      rangeBehavior: vscode.DecorationRangeBehavior.ClosedOpen,
    }),
  }));

  function draw(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const results = byDocument.get(editor.document.uri.toString()) ?? [];
      for (const { state, type } of styles) {
        const shown = results.filter((result) => result.state === state);
        editor.setDecorations(
          type,
          shown.flatMap((result) => decoration(editor.document, result)),
        );
      }
    }
  }

  server.onNotification(resultsNotification, ({ uri, results }) => {
    byDocument.set(vscode.Uri.parse(uri).toString(), results);
    draw();
  });
  return vscode.Disposable.from(
    ...styles.map(({ type }) => type),
    vscode.window.onDidChangeVisibleTextEditors(draw),
    vscode.workspace.onDidCloseTextDocument((document) => byDocument.delete(document.uri.toString())),
    server.onDidStop(() => {
      byDocument.clear();
      draw();
    }),
  );
}

function decoration(document: vscode.TextDocument, result: Result): vscode.DecorationOptions[] {
  const { start, end } = result.range;
  // A range of whole lines ends at the start of the line after them.
  const line = end.character === 0 && end.line > start.line ? end.line - 1 : end.line;
  if (line >= document.lineCount) return [];
  const place = document.lineAt(line).range.end;
  // Code with no value has a tick in its place.
  const sign = result.text.startsWith("✓") ? "" : LOOKS[result.state].sign;
  // The text is drawn as CSS content, in which ordinary spaces collapse.
  const contentText = (sign + result.text).replaceAll(" ", "\u00a0");
  return [
    {
      range: new vscode.Range(place, place),
      renderOptions: { after: { contentText } },
      hoverMessage: result.detail ? new vscode.MarkdownString().appendCodeblock(result.detail, "text") : [],
    },
  ];
}
