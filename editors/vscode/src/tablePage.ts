/** The HTML of a table's web view. None of Julia's text is in it: the script in grid/ draws that. */
import type * as vscode from "vscode";
import { bundledPage } from "./bundledPage";

const BODY = `<div id="toolbar">
  <input id="go-to" placeholder="Go to row" aria-label="Go to row" inputmode="numeric">
  <button id="copy" title="Copy the selected cells">Copy</button>
  <button id="copy-with-names" title="Copy the selected cells, under their columns' names">Copy with names</button>
  <button id="refresh" title="Evaluate the expression again">Refresh</button>
</div>
<div id="notice" role="alert"></div>
<div id="grid" role="grid" tabindex="0" aria-label="Table" aria-readonly="true" aria-multiselectable="true" aria-activedescendant="cursor">
  <div id="extent">
    <div id="viewport">
      <div id="corner" title="Select all"></div>
      <div id="header" role="row" aria-rowindex="1"></div>
      <div id="numbers" aria-hidden="true"></div>
      <div id="cells" role="rowgroup"></div>
    </div>
  </div>
</div>
<div id="footer">
  <span id="size"></span>
  <span id="note" role="status"></span>
</div>`;

/** `folder` holds the grid's bundled script and styles. */
export function tablePage(webview: vscode.Webview, folder: vscode.Uri): string {
  return bundledPage(webview, folder, "grid.css", BODY);
}
