/** Draws what is in view. Julia's text goes only into `textContent` and `title`, where it is never markup. */
import type { Axis, Slot } from "./axis";
import type { Cells } from "./cells";
import { elements } from "./elements";
import type { Selection } from "./selection";

export interface Table {
  rows: Axis;
  columns: Axis;
  cells: Cells;
  selection: Selection;
}

const NUMERIC_TYPE =
  /^(?:Union\{(?:Missing, |Nothing, )+)?(?:U?Int\d*|B?Float\d+|Big(?:Int|Float)|Rational|Complex|Integer|Real|Number|AbstractFloat)\b/;
const NUMBER = /^-?(?:\d[\d.]*(?:[ef][+-]?\d+)?|Inf|NaN)$/;
const ABSENT = ["missing", "nothing", "#undef"];

export function draw(table: Table): void {
  const rows = table.rows.visible();
  const columns = table.columns.visible();
  elements.grid.ariaRowCount = String(table.rows.count + 1);
  elements.grid.ariaColCount = String(table.columns.count);
  elements.header.replaceChildren(...columns.map((column) => heading(table, column)));
  elements.numbers.replaceChildren(...rows.map((row) => rowNumber(table, row)));
  elements.cells.replaceChildren(...rows.map((row) => line(table, row, columns)));
}

/** `Int64?` for `Union{Missing, Int64}`, as DataFrames writes it. */
export function shortType(type: string): string {
  return type.replace(/^Union\{Missing, ([^,{}]+(?:\{[^{}]*\})?)\}$/, "$1?");
}

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

function heading({ cells, selection }: Table, slot: Slot): HTMLElement {
  const element = placeAcross(div("heading"), slot);
  element.role = "columnheader";
  element.classList.toggle("selected", selection.hasColumn(slot.index));
  const column = cells.column(slot.index);
  if (!column) return element;
  element.classList.toggle("number", NUMERIC_TYPE.test(column.type));
  if (cells.order.sortBy === column.name) element.ariaSort = cells.order.descending ? "descending" : "ascending";
  element.title = `${column.name}::${column.type}\nClick to sort. Shift+click to select the column.`;
  element.append(div("name", column.name), div("type", shortType(column.type)), div("grip"));
  return element;
}

function rowNumber({ selection }: Table, slot: Slot): HTMLElement {
  const element = placeDown(div("row-number", grouped(slot.index + 1)), slot);
  element.classList.toggle("selected", selection.hasRow(slot.index));
  return element;
}

function line(table: Table, row: Slot, columns: Slot[]): HTMLElement {
  const element = placeDown(div("row"), row);
  element.role = "row";
  // These count from 1, and the header is the first.
  element.ariaRowIndex = String(row.index + 2);
  element.append(...columns.map((column) => cell(table, row.index, column)));
  return element;
}

function cell({ cells, selection }: Table, row: number, slot: Slot): HTMLElement {
  const column = slot.index;
  const text = cells.text({ row, column });
  const element = placeAcross(div("cell", text ?? "…"), slot);
  element.role = "gridcell";
  element.ariaColIndex = String(column + 1);
  element.ariaSelected = String(selection.hasRow(row) && selection.hasColumn(column));
  element.title = text ?? "";
  element.classList.toggle("absent", text === undefined || ABSENT.includes(text));
  element.classList.toggle("number", isNumber(text ?? "", cells.column(column)?.type ?? ""));
  if (selection.cursor.row === row && selection.cursor.column === column) element.id = "cursor";
  return element;
}

function isNumber(text: string, type: string): boolean {
  return NUMERIC_TYPE.test(type) || (type === "Any" && NUMBER.test(text));
}

function div(className: string, text = ""): HTMLElement {
  const element = document.createElement("div");
  element.className = className;
  element.textContent = text;
  return element;
}

function placeAcross(element: HTMLElement, { offset, size }: Slot): HTMLElement {
  element.style.left = `${offset}px`;
  element.style.width = `${size}px`;
  return element;
}

function placeDown(element: HTMLElement, { offset, size }: Slot): HTMLElement {
  element.style.top = `${offset}px`;
  element.style.height = element.style.lineHeight = `${size}px`;
  return element;
}
