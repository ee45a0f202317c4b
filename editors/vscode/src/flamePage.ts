/** The HTML of the flame graph's web view. None of Julia's text is in it: the script in flame/ draws that. */
import type * as vscode from "vscode";
import { bundledPage } from "./bundledPage";

const BODY = `<header>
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
<div id="graph" role="group" aria-label="Flame graph"></div>`;

/** `folder` holds the bundled script and styles. */
export function flamePage(webview: vscode.Webview, folder: vscode.Uri): string {
  return bundledPage(webview, folder, "flame.css", BODY);
}
