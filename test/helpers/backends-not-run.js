// Names each backend that this run leaves out, last of all and in a GitHub job's summary. It fails a run
// that must have one of them.
import { appendFileSync } from 'node:fs';

export default function setup(project) {
  if (!project.isRootProject()) return undefined;
  const { all, available, run } = project.getProvidedContext().backends;
  const lacking = available.length === 1 ? 'no native addon is built' : 'this CPU cannot run it';
  const reasonFor = (name) => (available.includes(name) ? 'this is a quick run' : lacking);

  const required = process.env.TEST_REQUIRED_BACKENDS?.split(',').filter(Boolean) ?? [];
  const missing = required.find((name) => !run.includes(name));
  if (missing)
    throw new Error(`TEST_REQUIRED_BACKENDS asks for ${missing}, but ${reasonFor(missing)}`);
  return () => {
    const summary = process.env.GITHUB_STEP_SUMMARY;
    for (const name of all.filter((each) => !run.includes(each))) {
      const text = `Not run: the clock's tests on ${name}, because ${reasonFor(name)}.`;
      console.warn(text);
      if (summary) appendFileSync(summary, `- ${text}\n`);
    }
  };
}
