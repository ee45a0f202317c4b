/** Selecting, sorting and resizing with the mouse. It goes by coordinates, since each drawing replaces the cells. */
import { elements } from "./elements";
import type { Grid } from "./grid";
import type { Cell } from "./selection";

/** How often a drag beyond the edge scrolls on while the mouse rests. */
const DRAG_REPEAT_MS = 50;

export function followMouse(grid: Grid): void {
  onPress(elements.corner, () => grid.selectAll());
  onPress(elements.header, (press) => pressHeading(grid, press));
  onPress(elements.cells, (press) => {
    grid.goTo(cellAt(grid, press), press.shiftKey);
    drag(press, (pointer) => grid.goTo(cellAt(grid, pointer), true));
  });
  // The context menu copies the selection.
  elements.cells.addEventListener("pointerdown", (press) => {
    if (press.button !== 2) return;
    const cell = cellAt(grid, press);
    if (!grid.selection.hasRow(cell.row) || !grid.selection.hasColumn(cell.column)) grid.goTo(cell, false);
  });
  onPress(elements.numbers, (press) => {
    selectRows(grid, press, press.shiftKey);
    drag(press, (pointer) => selectRows(grid, pointer, true));
  });
}

function pressHeading(grid: Grid, press: PointerEvent): void {
  const { column } = cellAt(grid, press);
  if (!(press.target instanceof Element) || !press.target.closest(".heading")) return;
  if (press.target.classList.contains("grip")) {
    const width = grid.columns.sizeOf(column);
    drag(press, (pointer) => {
      grid.widths.choose(column, width + pointer.clientX - press.clientX);
      grid.update();
    });
  } else if (press.shiftKey) {
    grid.selection.moveTo({ row: 0, column }, false);
    grid.selection.takeWholeColumns();
    grid.update();
  } else {
    grid.sortBy(column);
  }
}

function selectRows(grid: Grid, pointer: PointerEvent, extend: boolean): void {
  grid.selection.moveTo(cellAt(grid, pointer), extend);
  grid.selection.takeWholeRows();
  grid.rows.reveal(grid.selection.cursor.row);
  grid.update();
}

function cellAt({ rows, columns }: Grid, { clientX, clientY }: MouseEvent): Cell {
  const { left, top } = elements.cells.getBoundingClientRect();
  return { row: rows.indexAt(clientY - top), column: columns.indexAt(clientX - left) };
}

function onPress(element: HTMLElement, handle: (press: PointerEvent) => void): void {
  element.addEventListener("pointerdown", (press) => {
    if (press.button === 0) handle(press);
  });
  // The browser would give the focus to the cell that was pressed, which by now has been replaced.
  element.addEventListener("mousedown", (press) => {
    press.preventDefault();
    elements.grid.focus();
  });
}

/** Call `follow` as the pointer moves, until it is released. */
function drag(press: PointerEvent, follow: (pointer: PointerEvent) => void): void {
  const { viewport } = elements;
  const ended = new AbortController();
  let timer: number | undefined;
  function move(pointer: PointerEvent): void {
    clearTimeout(timer);
    follow(pointer);
    const { left, right, top, bottom } = elements.cells.getBoundingClientRect();
    const { clientX: x, clientY: y } = pointer;
    if (x < left || x > right || y < top || y > bottom) timer = setTimeout(() => move(pointer), DRAG_REPEAT_MS);
  }
  function end(): void {
    clearTimeout(timer);
    ended.abort();
  }
  viewport.setPointerCapture(press.pointerId);
  viewport.addEventListener("pointermove", move, { signal: ended.signal });
  viewport.addEventListener("pointerup", end, { signal: ended.signal });
  viewport.addEventListener("pointercancel", end, { signal: ended.signal });
}
