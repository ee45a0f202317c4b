/** Copies a block of a table to the clipboard. It reads all cells afresh, whether or not the grid has them. */
import * as vscode from "vscode";
import type { Block, TablePage } from "../grid/messages";
import { tabSeparatedLine } from "./tabSeparated";

const MAX_CELLS = 1_000_000;
const MAX_CHARACTERS = 50_000_000;
/** The server gives at most this many rows, or columns, at once. */
const PAGE_CELLS = 10_000;
/** The server ends a longer cell with `…` after this many characters. */
const CELL_CHARACTERS = 200;

const REMEDY = "Select fewer cells, or have Julia write the table to a file.";

type Read = (block: Block) => Promise<TablePage>;

/** Returns a note on what was copied. `onDidChange` fires if the table may have changed. */
export async function copyCells(
  block: Block,
  withNames: boolean,
  read: Read,
  onDidChange: vscode.Event<void>,
): Promise<string> {
  const count = block.count * block.columnCount;
  if (count > MAX_CELLS) {
    throw new Error(`${cells(count)} are selected, and at most ${cells(MAX_CELLS)} can be copied. ${REMEDY}`);
  }
  if (block.columnCount > PAGE_CELLS) {
    throw new Error(`At most ${PAGE_CELLS.toLocaleString("en-US")} columns can be copied. ${REMEDY}`);
  }
  const pages = await readPages(block, read, onDidChange);
  if (!pages) return "";
  const rows = pages.flatMap((page) => page.rows);
  const names = withNames ? [pages[0]?.columns.map(({ name }) => name) ?? []] : [];
  await vscode.env.clipboard.writeText([...names, ...rows].map(tabSeparatedLine).join("\n"));

  const copied = rows.flat();
  const cut = copied.filter((cell) => cell.length > CELL_CHARACTERS && cell.endsWith("…")).length;
  if (cut > 0) {
    void vscode.window.showWarningMessage(
      `The copy has only the first ${CELL_CHARACTERS} characters of ${cells(cut)}. For all, have Julia write a file.`,
    );
  }
  return `Copied ${cells(copied.length)}`;
}

/** Returns nothing if the user cancels. */
async function readPages(block: Block, read: Read, onDidChange: vscode.Event<void>): Promise<TablePage[] | undefined> {
  const step = Math.floor(PAGE_CELLS / block.columnCount);
  if (block.count <= step) return [await read(block)];

  const changes = { count: 0 };
  const watch = onDidChange(() => changes.count++);
  const options = { location: vscode.ProgressLocation.Notification, title: "Copying cells", cancellable: true };
  try {
    return await vscode.window.withProgress(options, async (progress, token) => {
      const pages: TablePage[] = [];
      let characters = 0;
      for (let done = 0; done < block.count; done += step) {
        const page = await read({ ...block, start: block.start + done, count: Math.min(step, block.count - done) });
        if (token.isCancellationRequested) return undefined;
        // The copy would mix rows of the old table with rows of the new.
        if (changes.count > 0) throw new Error("Nothing was copied, because code ran meanwhile. Copy again.");
        characters += page.rows.flat().reduce((sum, cell) => sum + cell.length, 0);
        if (characters > MAX_CHARACTERS) {
          throw new Error(`At most ${MAX_CHARACTERS.toLocaleString("en-US")} characters can be copied. ${REMEDY}`);
        }
        pages.push(page);
        progress.report({ increment: (100 * step) / block.count });
      }
      return pages;
    });
  } finally {
    watch.dispose();
  }
}

function cells(count: number): string {
  return count === 1 ? "1 cell" : `${count.toLocaleString("en-US")} cells`;
}
