/** Takes docs/screenshot.png. Run it through scripts/screenshot. */
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { julias, ROOT, Sandbox } from "./support/sandbox";
import { VsCode } from "./support/vscode";

const sandbox = new Sandbox(julias()[0], path.join(import.meta.dirname, "showcase"), "waves");
// Without source comments, the view is short and names no temporary folder.
const showLlvm = { key: "f7", command: "jlive.codeLlvm", args: { call: "decay(0.5)", debuginfo: "none" } };
writeFileSync(path.join(sandbox.subfolder("vscode/User"), "keybindings.json"), JSON.stringify([showLlvm]));
const code = await VsCode.start(sandbox, {
  size: { width: 1360, height: 560 },
  settings: {
    "workbench.activityBar.location": "hidden",
    "debug.internalConsoleOptions": "neverOpen",
    "debug.toolBarLocation": "commandCenter",
    "breadcrumbs.enabled": false,
    "editor.fontSize": 13,
    "editor.occurrencesHighlight": "off",
    "editor.scrollBeyondLastLine": false,
    "editor.lightbulb.enabled": "off",
    "editor.stickyScroll.enabled": false,
  },
});
try {
  await code.open("waves.jl");
  await code.shows(".statusbar", /idle/);
  await code.press("Control+b");
  for (const line of [1, 3, 4, 6, 7, 9, 10, 11, 15]) {
    await code.goTo(line);
    await code.press("Control+Enter");
  }
  await code.showsResult(/⇒ 0\.8"/);
  await code.press("F7");
  await code.shows('.monaco-editor[data-uri^="jlive-view"]', /fmul/);
  await code.goTo(13);
  await code.press("Control+Enter");
  await code.page.locator(".tab", { hasText: "Julia plot" }).click();
  await code.run("View: Move Editor into Group Below");
  await code.page.locator(".tab", { hasText: "waves.jl" }).click();
  await code.plotPane().locator("img").waitFor();
  await code.shows(".statusbar", /idle/);
  await code.goTo(17);
  await code.press("F9");
  await code.goTo(20);
  await code.run("jlive: Debug This");
  await code.shows(".debug-variables", /index =\s*\d+/);
  await code.shows(".statusbar", /paused[^]*Ln 17,/);
  // The room of a folded section goes to the last open one, and the variables need it.
  for (const section of ["Call Stack", "Watch", "Call Stack"]) {
    await code.page.getByRole("button", { name: `${section} Section` }).click();
  }
  await code.goTo(17);
  await code.page.mouse.move(500, 520);
  await code.page.screenshot({ path: path.join(ROOT, "docs/screenshot.png") });
} finally {
  await code.close();
  sandbox.remove();
}
