import { type Command, Option } from 'commander';
import { wholeNumber } from '../shared/options.js';

export const redisOption = () =>
  new Option('--redis <url>', 'the redis:// or rediss:// URL (default: $LANEWISE_REDIS)');

/** A mistyped flag is repeated in the message, and may have a password in it. */
export const hidingUrls = (command: Command): Command =>
  command.configureOutput({ outputError: (text, write) => write(text.replace(/(rediss?:\/\/)\S*[^\s'.]/gi, '$1...')) });

/** It is both `lanewise worker` and `lanewise net worker`. */
export function addWorker(parent: Command): void {
  const path = parent.parent ? 'lanewise net worker' : 'lanewise worker';
  hidingUrls(parent.command('worker'))
    .description("work for a kernel's or a net's runs on Redis, until stopped")
    .argument('<file>', 'a .ts, .mts, .js or .mjs file whose default export is a kernel or a net')
    .addOption(redisOption())
    .option('--id <id>', 'serve only this run')
    .option('--threads <count>', 'how many threads (default: all cores)', wholeNumber)
    .option('--lock <ms>', "how long after this worker's death its firings go to others (default: 5000)", wholeNumber)
    .addHelpText('after', `\nExample:\n  ${path} sharpen.ts --redis redis://127.0.0.1:6379`)
    .action(async (file, flags) => (await import('../net/worker.js')).worker(file, flags));
}
