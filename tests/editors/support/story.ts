import { it } from "node:test";

/**
 * Returns an `it` for tests that share one editor and build on each other. After a failure the rest fail at once,
 * rather than each waiting out its deadline.
 */
export function story(onFailure?: () => Promise<void>): (name: string, body: () => Promise<void>) => void {
  let failed: string | undefined;
  return (name, body) => {
    it(name, async () => {
      if (failed) throw new Error(`Not run, because "${failed}" failed.`);
      try {
        await body();
      } catch (problem) {
        failed = name;
        await onFailure?.();
        throw problem;
      }
    });
  };
}
