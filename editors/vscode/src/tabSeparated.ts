/** Cells as the text that a spreadsheet takes from the clipboard. */

/** A spreadsheet may skip blanks before a formula's sign, and may take a full-width sign for the plain one. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/** A spreadsheet can be set to split at commas and semicolons too, and a formula must not start there either. */
const NEEDS_QUOTES = /["\t\r\n]|[,;]\s*[=+\-@]/;

export function tabSeparatedLine(cells: string[]): string {
  return cells.map(field).join("\t");
}

function field(cell: string): string {
  const text = FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
