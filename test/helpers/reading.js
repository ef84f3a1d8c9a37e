// Runs the trace readers on text, as `tune` does on files.
import { TraceReader } from '../../src/cli/trace/read/index.ts';
import { explain } from '../../src/cli/input/faults.ts';

/** Each file is its text, its lines, or a value to write as JSON. */
export async function readFiles(files, options = {}) {
  const warnings = [];
  const reader = new TraceReader({ usesTimes: true, ...options }, (cause, line) =>
    warnings.push(explain(cause, line)),
  );
  for (const file of files) {
    const isLines = Array.isArray(file) && file.every((each) => typeof each === 'string');
    const texts = isLines
      ? file
      : (typeof file === 'string' ? file : JSON.stringify(file)).split('\n');
    await reader.add({
      name: 'file',
      async *lines(_, first) {
        yield { first, texts };
      },
    });
  }
  return { ...reader.finish(), warnings };
}

/** Each event's node, then the positions of the events that it receives. */
export const describeTrace = ({ nodes, nodeOf, parentsOf }) =>
  nodeOf.map((node, i) => `${nodes[node]}<${parentsOf[i]}`).join(' ');
