/** Picks the command, and reports whatever it throws. */
import { quote } from '../base/errors.js';
import { type Command, UsageError } from './arguments.js';
import { complain, print } from './output.js';
import { version } from './version.js';

// Loaded on demand, so that a forced backend which cannot run is reported like any other error.
const COMMANDS: Readonly<Record<string, () => Promise<Command>>> = {
  logs: () => import('./commands/logs.js'),
  stamp: () => import('./commands/stamp.js'),
  tune: () => import('./commands/tune.js'),
  compare: () => import('./commands/compare.js'),
  inspect: () => import('./commands/inspect.js'),
  demo: () => import('./commands/demo.js'),
  info: () => import('./commands/info.js'),
};

const HELP = `Usage: bloom-clock COMMAND [options]

  logs FILE...|-    sort stamped log lines, or find what led to one of them
  stamp FILE|-      add a stamp to each event of a JSON Lines trace
  tune FILE...|-    find the settings that a workload needs, from events, spans or logs
  compare A B       say how one stamp or context stands to another, and how far to trust that
  inspect STAMP     show what is inside a stamp, or a record's context
  demo [FILE...]    show a record's conflict, then stamp a simulated cluster or a trace
  info              show which backend is in use, and why

  -h, --help        this text; after a command, that command's options
  -v, --version     the version`;

async function dispatch([name, ...rest]: string[]): Promise<void> {
  if (name === '--version' || name === '-v') return print(version);
  if (name === 'help' && rest.length > 0) return dispatch([rest[0], '--help']);
  if (name === '--help' || name === '-h' || name === 'help') return print(HELP);
  if (!Object.hasOwn(COMMANDS, name)) {
    const cause =
      (name as string | undefined) === undefined
        ? 'no command given'
        : `unknown command ${quote(name)}`;
    throw new UsageError(`${cause}; the commands are ${Object.keys(COMMANDS).join(', ')}`);
  }
  const command = await COMMANDS[name]();
  if (rest.includes('--help') || rest.includes('-h')) return print(command.help);
  await command.run(rest);
}

export async function main(argv: string[]): Promise<void> {
  try {
    await dispatch(argv);
  } catch (error) {
    const misuse = error instanceof UsageError;
    const message = error instanceof Error ? error.message : String(error);
    complain(misuse ? `${message} (see --help)` : message);
    process.exitCode = misuse ? 2 : 1;
    // An open pipe on standard input would otherwise keep the process waiting.
    process.stdin.destroy();
  }
}
