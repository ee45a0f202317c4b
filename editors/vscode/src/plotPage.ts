/** The HTML of the plot pane. It runs no script and loads nothing, whatever a display holds. */
import { randomBytes } from "node:crypto";

export interface Plot {
  mime: string;
  bytes: Buffer;
}

const PAGE_STYLE = `
  html, body { height: 100%; margin: 0; padding: 0; }
  body { display: grid; place-items: center; grid-template: 100% / 100%; }
  img { max-width: calc(100% - 16px); max-height: calc(100% - 16px); background: white; }
  iframe { width: 100%; height: 100%; border: 0; background: white; color-scheme: light; }`;

const DOCUMENT_STYLE = `
  body { font-family: system-ui, sans-serif; font-size: 13px; }
  table { border-collapse: collapse; }
  th, td { border: 1px solid #ccc; padding: 2px 8px; }`;

export function plotPage(plot: Plot | undefined): string {
  const nonce = randomBytes(16).toString("base64");
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'">
<style nonce="${nonce}">${PAGE_STYLE}</style>
</head>
<body>${body(plot, nonce)}</body>
</html>`;
}

function body(plot: Plot | undefined, nonce: string): string {
  if (!plot) return "<p>Plots that Julia displays appear here.</p>";
  if (plot.mime.startsWith("image/")) {
    // As an image, an SVG is inert.
    return `<img alt="Plot" src="data:${escape(plot.mime)};base64,${plot.bytes.toString("base64")}">`;
  }
  const text = plot.bytes.toString("utf8");
  const content = plot.mime === "text/html" ? text : `<pre>${escape(text)}</pre>`;
  // The frame inherits the policy, and the empty sandbox forbids the rest.
  return `<iframe title="Display" sandbox="" srcdoc="${escape(`<style nonce="${nonce}">${DOCUMENT_STYLE}</style>${content}`)}"></iframe>`;
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
