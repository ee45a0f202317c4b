/** The steps for profiles. They need an idle session, and leave only one group of editors open. */
import type { story } from "../support/story";
import { until } from "../support/until";
import type { VsCode } from "../support/vscode";

export function profileSteps(step: ReturnType<typeof story>, editor: () => VsCode): void {
  step("a profile has a share beside its line, and a flame graph that zooms and links", async () => {
    const code = editor();
    await code.open("slow.jl");
    await code.run("jlive: Evaluate File");
    await code.showsResult(/✓/);
    await code.goTo(7);
    await code.run("jlive: Profile Allocations");
    await code.showsResult(/100% of the memory \(76\.3 MiB/);

    const pane = code.plotPane();
    const bar = pane.getByRole("button", { name: "hungry at slow.jl:3" });
    const callers = async () => (await pane.locator(".caller").allInnerTexts()).join();
    await bar.click();
    await until(callers, /^all,top-level scope at slow\.jl:7$/);
    await pane.getByRole("button", { name: "Reset zoom" }).click();
    await until(callers, /^$/);
    await bar.dblclick();
    await code.shows(".statusbar", /Ln 3, Col 1\b/);
  });

  step("a profile with too few samples says so, and runs again when asked", async () => {
    const code = editor();
    await code.page.locator(".tab", { hasText: "allocation-profile" }).click();
    await code.shows('.monaco-editor[data-uri^="jlive-view"] .view-lines', /Hot lines[^]*slow\.jl:3/);
    await code.run("View: Close All Editors in Group");
    await code.open("slow.jl");
    await code.goTo(6);
    await code.run("jlive: Profile Time");
    await code.shows(".notification-toast", /too few samples|mostly compilation/);
    await code.showsResult(/⇒ \(\[1, 2, 3\]/);
    await code.run("jlive: Clear Results");
    await code.showsResult((results) => !results.includes("1, 2, 3"));
    await code.page.locator(".notification-toast").getByRole("button", { name: "Run again" }).click();
    await code.showsResult(/⇒ \(\[1, 2, 3\]/);
    await code.shows(".notification-toast", /too few samples|mostly compilation/);
    await code.run("Notifications: Clear All Notifications");
    await code.run("View: Close Editors in Other Groups");
  });
}
