// Preloaded into a command, to print the most memory that its process had, in kilobytes.
if (require('node:worker_threads').isMainThread) process.on('exit', () => console.log(process.resourceUsage().maxRSS));
