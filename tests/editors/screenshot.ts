/** Takes docs/screenshot.png. Run it through scripts/screenshot. */
import * as path from "node:path";
import { julias, ROOT, Sandbox } from "./support/sandbox";
import { VsCode } from "./support/vscode";

const sandbox = new Sandbox(julias()[0], path.join(import.meta.dirname, "showcase"), "waves");
const code = await VsCode.start(sandbox, {
  size: { width: 1040, height: 470 },
  settings: {
    "workbench.activityBar.location": "hidden",
    "breadcrumbs.enabled": false,
    "editor.fontSize": 13,
    "editor.lightbulb.enabled": "off",
    "editor.stickyScroll.enabled": false,
  },
});
try {
  await code.open("waves.jl");
  await code.press("Control+b");
  for (const line of [1, 3, 4, 6, 7, 9, 10, 11]) {
    await code.goTo(line);
    await code.press("Control+Enter");
  }
  await code.showsResult(/⇒ 0\.8"/);
  await code.run("jlive: Show LLVM IR");
  await code.shows('.monaco-editor[data-uri^="jlive-view"]', /fmul/);
  await code.goTo(13);
  await code.press("Control+Enter");
  await code.page.locator(".tab", { hasText: "Julia plot" }).click();
  await code.run("View: Move Editor into Group Below");
  await code.page.locator(".tab", { hasText: "waves.jl" }).click();
  await code.plotPane().locator("img").waitFor();
  await code.shows(".statusbar", /idle/);
  await code.page.mouse.move(300, 400);
  await code.page.screenshot({ path: path.join(ROOT, "docs/screenshot.png") });
} finally {
  await code.close();
  sandbox.remove();
}
