/** The grid's state, and what the extension's messages and the user's commands do to it. */
import { Axis } from "./axis";
import { Cells } from "./cells";
import { draw, grouped, type Table } from "./draw";
import { elements } from "./elements";
import type { FromGrid, TablePage, ToGrid } from "./messages";
import { Scroller } from "./scroller";
import { Selection, type Cell } from "./selection";
import { measurer, Widths } from "./widths";

const LINE_HEIGHT = 1.6;
const COLUMN_WIDTH = 100;

export class Grid implements Table {
  readonly rows = new Axis(Math.round(LINE_HEIGHT * parseFloat(getComputedStyle(elements.cells).fontSize)));
  readonly columns = new Axis(COLUMN_WIDTH);
  readonly selection = new Selection(this.rows, this.columns);
  readonly widths = new Widths(this.columns);
  readonly cells: Cells;
  private readonly scroller = new Scroller(elements.grid, elements.extent, this.rows, this.columns, () =>
    this.update(),
  );
  /** Why the extension cannot read cells at present. */
  private obstacle = "";
  /** Why the last page could not be read. */
  private failure = "";
  /** Why the last order was given up. */
  private sortFailure = "";

  constructor(private readonly send: (message: FromGrid) => void) {
    this.cells = new Cells(send);
    new ResizeObserver(() => this.update()).observe(elements.grid);
  }

  receive(message: ToGrid): void {
    switch (message.kind) {
      case "page":
        this.receivePage(message.page);
        break;
      case "failure":
        this.receiveFailure(message.text);
        break;
      case "outdated":
        this.sortFailure = "";
        elements.note.textContent = "";
        this.cells.outdate();
        break;
      case "obstacle":
        this.obstacle = message.text;
        break;
      case "copy":
        this.copy(message.withNames);
        break;
      case "note":
        elements.note.textContent = message.text;
        break;
    }
    this.update();
  }

  /** Move the cursor, and scroll to it. */
  goTo(cell: Cell, extend: boolean): void {
    this.selection.moveTo(cell, extend);
    this.rows.reveal(this.selection.cursor.row);
    this.columns.reveal(this.selection.cursor.column);
    elements.note.textContent = "";
    this.update();
  }

  selectAll(): void {
    this.selection.takeWholeRows();
    this.selection.takeWholeColumns();
    this.update();
  }

  /** A column goes from unsorted to ascending, to descending, and back. */
  sortBy(column: number): void {
    const name = this.cells.column(column)?.name;
    if (name === undefined) return;
    const { sortBy, descending } = this.cells.order;
    const isSorted = sortBy === name;
    this.cells.sort(isSorted && descending ? {} : { sortBy: name, descending: isSorted });
    this.sortFailure = "";
    this.rows.position = 0;
    this.selection.moveTo({ row: 0, column }, false);
    this.update();
  }

  copy(withNames: boolean): void {
    if (this.columns.count === 0) return;
    this.send({ kind: "copy", block: this.selection.block(), order: this.cells.order, withNames });
  }

  /** Draw, and ask for what is in view and has not been read. */
  update(): void {
    const notice = this.obstacle || this.failure || this.sortFailure;
    // An alert is read aloud whenever its text is set.
    if (elements.notice.textContent !== notice) elements.notice.textContent = notice;
    elements.notice.classList.toggle("failure", !this.obstacle);
    this.layOut();
    draw(this);
    this.cells.read(this.wantedCells());
    elements.grid.ariaBusy = String(this.cells.isReading);
  }

  private layOut(): void {
    const { viewport, grid, corner, cells } = elements;
    viewport.style.width = `${grid.clientWidth}px`;
    viewport.style.height = `${grid.clientHeight}px`;
    corner.style.width = `${measurer()(grouped(this.rows.count))}px`;
    this.rows.room = cells.clientHeight;
    this.columns.room = cells.clientWidth;
    this.scroller.update();
  }

  /** An empty table still needs its first tile, which tells of its columns, and whether it is still empty. */
  private wantedCells(): Cell[] {
    const indices = (axis: Axis) => [Math.floor(axis.position), ...axis.visible().map(({ index }) => index)];
    const columns = indices(this.columns);
    return indices(this.rows).flatMap((row) => columns.map((column) => ({ row, column })));
  }

  private receivePage(page: TablePage): void {
    const block = this.cells.receive(page);
    if (!block) return;
    this.failure = "";
    this.rows.count = page.total;
    this.columns.count = page.totalColumns;
    this.selection.keepInside();
    this.widths.fit(page, block.columnStart);
    elements.size.textContent = `${counted(page.total, "row")} × ${counted(page.totalColumns, "column")}`;
    elements.grid.classList.remove("outdated");
  }

  private receiveFailure(text: string): void {
    if (!this.cells.receiveFailure()) return;
    if (this.cells.order.sortBy !== undefined && !this.obstacle) {
      // The column may be gone, or hold values that have no order. The table may still be fine.
      this.sortFailure = text;
      this.cells.sort({});
      return;
    }
    this.failure = text;
    elements.grid.classList.add("outdated");
  }
}

function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}
