import { setTimeout } from "node:timers/promises";

/**
 * Only a failing test waits this long. It allows for Julia compiling the agent on a busy machine.
 * JLIVE_TEST_DEADLINE gives other seconds, for work on a test.
 */
export const DEADLINE_MS = 1000 * Number(process.env.JLIVE_TEST_DEADLINE ?? 240);

const POLL_MS = 25;

/** Wait until what `read` gives matches, and return it. A failure shows what it last gave. */
export async function until(
  read: () => string | Promise<string>,
  wanted: RegExp | ((text: string) => boolean),
): Promise<string> {
  const deadline = Date.now() + DEADLINE_MS;
  for (;;) {
    const text = await read();
    if (wanted instanceof RegExp ? wanted.test(text) : wanted(text)) return text;
    if (Date.now() > deadline) throw new Error(`Waited in vain for ${String(wanted)} in:\n${text}`);
    await setTimeout(POLL_MS);
  }
}
