/** The script of a table's web view. It runs in the browser, and gets its cells from src/tablePanel.ts. */
import { elements } from "./elements";
import { Grid } from "./grid";
import { followKeyboard } from "./keyboard";
import type { FromGrid, ToGrid } from "./messages";
import { followMouse } from "./mouse";

declare function acquireVsCodeApi(): { postMessage(message: FromGrid): void };

const extension = acquireVsCodeApi();
extension.postMessage({ kind: "ready" });

const grid = new Grid((message) => extension.postMessage(message));
followKeyboard(grid);
followMouse(grid);
window.addEventListener("message", ({ data }: MessageEvent<ToGrid>) => grid.receive(data));

onClick(elements.copy, () => grid.copy(false));
onClick(elements.copyWithNames, () => grid.copy(true));
onClick(elements.refresh, () => extension.postMessage({ kind: "refresh" }));

// This comes from Copy in VS Code's Edit menu.
document.addEventListener("copy", (event) => {
  if (document.activeElement !== elements.grid) return;
  event.preventDefault();
  grid.copy(false);
});

elements.goTo.addEventListener("keydown", ({ key }) => {
  if (key !== "Enter" && key !== "Escape") return;
  if (key === "Enter") {
    const row = Number(elements.goTo.value.replace(/[\s,_]/g, ""));
    if (!Number.isInteger(row) || row < 1) {
      elements.note.textContent = "Type a row's number, such as 1000.";
      return;
    }
    grid.rows.position = row - 1;
    grid.goTo({ ...grid.selection.cursor, row: row - 1 }, false);
  }
  elements.goTo.value = "";
  elements.grid.focus();
});

function onClick(button: HTMLButtonElement, act: () => void): void {
  button.addEventListener("click", () => {
    act();
    elements.grid.focus();
  });
}
