/** The grid's keys, which are those of a spreadsheet. */
import { elements } from "./elements";
import type { Grid } from "./grid";
import type { Cell } from "./selection";

export function followKeyboard(grid: Grid): void {
  // When VS Code focuses the page, none of its elements has the focus yet.
  document.addEventListener("keydown", (event) => {
    if (event.target !== elements.grid && event.target !== document.body) return;
    if (event.altKey || !handle(grid, event)) return;
    event.preventDefault();
    if (document.activeElement === document.body) elements.grid.focus();
    // VS Code listens too, and would run its own binding of the key.
    event.stopPropagation();
  });
}

/** Returns whether the key is the grid's. */
function handle(grid: Grid, event: KeyboardEvent): boolean {
  const withControl = event.ctrlKey || event.metaKey;
  const cell = destination(grid, event.key, withControl);
  if (cell) {
    grid.goTo(cell, event.shiftKey);
    return true;
  }
  switch (`${withControl ? "ctrl+" : ""}${event.shiftKey ? "shift+" : ""}${event.key.toLowerCase()}`) {
    case "ctrl+a":
      grid.selectAll();
      return true;
    case "ctrl+c":
    case "ctrl+shift+c":
      grid.copy(event.shiftKey);
      return true;
    case "ctrl+g":
      elements.goTo.select();
      return true;
    case "ctrl+ ":
      grid.selection.takeWholeColumns();
      grid.update();
      return true;
    case "shift+ ":
      grid.selection.takeWholeRows();
      grid.update();
      return true;
    case "s":
      grid.sortBy(grid.selection.cursor.column);
      return true;
    default:
      return false;
  }
}

function destination({ rows, selection }: Grid, key: string, withControl: boolean): Cell | undefined {
  const { row, column } = selection.cursor;
  const step = withControl ? Infinity : 1;
  const page = Math.max(1, rows.visible().length - 2);
  switch (key) {
    case "ArrowUp":
      return { row: row - step, column };
    case "ArrowDown":
      return { row: row + step, column };
    case "ArrowLeft":
      return { row, column: column - step };
    case "ArrowRight":
      return { row, column: column + step };
    case "Home":
      return { row: withControl ? 0 : row, column: 0 };
    case "End":
      return { row: withControl ? Infinity : row, column: Infinity };
    // With Ctrl, these go to another of VS Code's tabs.
    case "PageUp":
      return withControl ? undefined : { row: row - page, column };
    case "PageDown":
      return withControl ? undefined : { row: row + page, column };
    default:
      return undefined;
  }
}
