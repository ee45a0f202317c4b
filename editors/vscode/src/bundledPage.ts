/** The frame of a web view that runs only its own bundled script, and loads only its own styles. */
import { randomBytes } from "node:crypto";
import * as vscode from "vscode";

/** `folder` holds `main.js` and the file `styles`. `body` is HTML, so none of Julia's text may be in it. */
export function bundledPage(webview: vscode.Webview, folder: vscode.Uri, styles: string, body: string): string {
  const nonce = randomBytes(16).toString("base64");
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'">
<link rel="stylesheet" nonce="${nonce}" href="${address(styles)}">
</head>
<body data-vscode-context='{"preventDefaultContextMenuItems": true}'>
${body}
<script nonce="${nonce}" src="${address("main.js")}"></script>
</body>
</html>`;
}
