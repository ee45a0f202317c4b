/** The HTML of the flame graph's web view. None of Julia's text is in it: the script in flame/ draws that. */
import { randomBytes } from "node:crypto";
import * as vscode from "vscode";

/** `folder` holds the bundled script and styles. */
export function flamePage(webview: vscode.Webview, folder: vscode.Uri): string {
  const nonce = randomBytes(16).toString("base64");
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'">
<link rel="stylesheet" nonce="${nonce}" href="${address("flame.css")}">
</head>
<body data-vscode-context='{"preventDefaultContextMenuItems": true}'>
<header>
  <div id="title"></div>
  <div id="caveats" role="alert"></div>
  <div class="row">
    <button id="reset" title="Escape">Reset zoom</button>
    <button id="source" title="Of the bar that is zoomed to. Or double-click any bar.">Go to source</button>
  </div>
  <div class="row">
    <span class="key user">your code</span>
    <span class="key library">Julia and packages</span>
    <span class="key dispatch">run-time dispatch</span>
    <span class="key collection">garbage collection</span>
    <span class="key compilation">compilation</span>
  </div>
  <div id="detail" role="status"></div>
</header>
<div id="graph" role="group" aria-label="Flame graph"></div>
<script nonce="${nonce}" src="${address("main.js")}"></script>
</body>
</html>`;
}
