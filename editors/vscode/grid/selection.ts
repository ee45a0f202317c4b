/** The selected rectangle of cells. */
import type { Axis } from "./axis";
import type { Block } from "./messages";

export interface Cell {
  row: number;
  column: number;
}

export class Selection {
  /** The corner that moves when the selection is extended. */
  cursor: Cell = { row: 0, column: 0 };
  private anchor: Cell = this.cursor;

  constructor(
    private readonly rows: Axis,
    private readonly columns: Axis,
  ) {}

  moveTo(cell: Cell, extend: boolean): void {
    this.cursor = this.nearest(cell);
    if (!extend) this.anchor = this.cursor;
  }

  /** Widen the selection to all columns. */
  takeWholeRows(): void {
    this.anchor = this.nearest({ ...this.anchor, column: Infinity });
    this.cursor = { ...this.cursor, column: 0 };
  }

  /** Lengthen the selection to all rows. */
  takeWholeColumns(): void {
    this.anchor = this.nearest({ ...this.anchor, row: Infinity });
    this.cursor = { ...this.cursor, row: 0 };
  }

  /** Call this when the table has changed its size. */
  keepInside(): void {
    this.anchor = this.nearest(this.anchor);
    this.cursor = this.nearest(this.cursor);
  }

  block(): Block {
    const { anchor, cursor } = this;
    return {
      start: Math.min(anchor.row, cursor.row),
      count: Math.min(Math.abs(anchor.row - cursor.row) + 1, this.rows.count),
      columnStart: Math.min(anchor.column, cursor.column),
      columnCount: Math.min(Math.abs(anchor.column - cursor.column) + 1, this.columns.count),
    };
  }

  hasRow(row: number): boolean {
    return isBetween(row, this.anchor.row, this.cursor.row);
  }

  hasColumn(column: number): boolean {
    return isBetween(column, this.anchor.column, this.cursor.column);
  }

  private nearest({ row, column }: Cell): Cell {
    return {
      row: Math.max(0, Math.min(row, this.rows.count - 1)),
      column: Math.max(0, Math.min(column, this.columns.count - 1)),
    };
  }
}

function isBetween(index: number, one: number, other: number): boolean {
  return Math.min(one, other) <= index && index <= Math.max(one, other);
}
