/** The HTML of the plot pane. It has no script of its own, and a display's scripts run in a sandboxed frame. */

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

/** With `usesNetwork`, an HTML display may load from https addresses, as Plotly's and Vega-Lite's pages do. */
export function plotPage(plot: Plot | undefined, usesNetwork: boolean): string {
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy(plot, usesNetwork)}">
<style>${PAGE_STYLE}</style>
</head>
<body>${body(plot)}</body>
</html>`;
}

/** The frame inherits this. Without `frame-src`, it also keeps the frame from going to another page. */
function policy(plot: Plot | undefined, usesNetwork: boolean): string {
  const always = "default-src 'none'; base-uri 'none'; form-action 'none'";
  if (plot?.mime !== "text/html") return `${always}; img-src data:; style-src 'unsafe-inline'`;
  const sources = `data: blob:${usesNetwork ? " https:" : ""}`;
  return [
    always,
    // Vega compiles its expressions with `Function`.
    `script-src 'unsafe-inline' 'unsafe-eval' ${sources}`,
    `style-src 'unsafe-inline' ${sources}`,
    ...["img-src", "font-src", "media-src", "connect-src"].map((kind) => `${kind} ${sources}`),
  ].join("; ");
}

function body(plot: Plot | undefined): string {
  if (!plot) return "<p>Plots that Julia displays appear here.</p>";
  if (plot.mime.startsWith("image/")) {
    // As an image, an SVG is inert.
    return `<img alt="Plot" src="data:${escape(plot.mime)};base64,${plot.bytes.toString("base64")}">`;
  }
  const text = plot.bytes.toString("utf8");
  const content = plot.mime === "text/html" ? text : `<pre>${escape(text)}</pre>`;
  // Never add `allow-same-origin`. Without it the frame has an origin of its own, from which it cannot reach this page,
  // and so neither the web view's API nor VS Code.
  return `<iframe title="Display" sandbox="allow-scripts" srcdoc="${escape(`<style>${DOCUMENT_STYLE}</style>${content}`)}"></iframe>`;
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
