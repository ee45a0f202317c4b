/** Fits the columns to the text that has been read. */
import type { Axis } from "./axis";
import { shortType } from "./draw";
import { elements } from "./elements";
import type { TablePage } from "./messages";

export const NARROWEST = 48;
const WIDEST_FITTED = 360;
/** A cell's padding and border. */
const PADDING = 18;
/** Beside a name there is room for the arrow of a sorted column. */
const ARROW = 16;
/** A long type is cut short, rather than widen its column. */
const TYPE_CHARACTERS = 16;

const ruler = document.createElement("canvas").getContext("2d");

export class Widths {
  /** By column: the name that it had when it was fitted, and whether the user has set its width since. */
  private readonly known = new Map<number, { name: string; isChosen: boolean }>();

  constructor(private readonly columns: Axis) {}

  /** Columns only grow, so that scrolling does not make them shake. */
  fit({ columns, rows }: TablePage, columnStart: number): void {
    const measure = measurer();
    for (const [place, { name, type }] of columns.entries()) {
      const index = columnStart + place;
      const before = this.known.get(index);
      const isSame = before?.name === name;
      if (isSame && before.isChosen) continue;
      const texts = [shortType(type).slice(0, TYPE_CHARACTERS), ...rows.map((row) => row[place] ?? "")];
      const needed = Math.max(measure(name) + ARROW, ...texts.map(measure));
      const least = isSame ? this.columns.sizeOf(index) : NARROWEST;
      this.columns.resize(index, Math.max(least, Math.min(needed, WIDEST_FITTED)));
      this.known.set(index, { name, isChosen: false });
    }
  }

  choose(index: number, width: number): void {
    this.columns.resize(index, Math.max(NARROWEST, Math.round(width)));
    const known = this.known.get(index);
    if (known) known.isChosen = true;
  }
}

/** A function that gives the width of a cell with some text in it. */
export function measurer(): (text: string) => number {
  if (!ruler) return () => NARROWEST;
  const { fontSize, fontFamily } = getComputedStyle(elements.cells);
  ruler.font = `${fontSize} ${fontFamily}`;
  return (text) => Math.ceil(ruler.measureText(text).width) + PADDING;
}
