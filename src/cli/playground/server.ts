import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Diagnostic } from '../../diagnostic.js';
import { canonical, type Site } from './site.js';

const ADDRESS = '127.0.0.1';
/** Another site can point its own name at this address, so the name is checked. A tunnel may change the port. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const LISTENING_FAULTS: Record<string, string> = {
  EADDRINUSE: 'is already in use',
  EACCES: 'may not be used by this account',
};

function answer(site: Site, { method, url = '', headers }: IncomingMessage, response: ServerResponse): void {
  const refuse = (status: number, text: string) =>
    void response.writeHead(status, { 'Content-Type': 'text/plain', Allow: 'GET, HEAD' }).end(`${text}\n`);
  const resource = site.get(canonical(url.replace(/\?.*/s, '')));
  if (!OWN_HOST.test(headers.host ?? '')) refuse(403, `The playground answers only to ${ADDRESS} and localhost.`);
  else if (method !== 'GET' && method !== 'HEAD') refuse(405, 'The playground only serves files.');
  else if (!resource) refuse(404, 'The playground has no such file.');
  else response.writeHead(200, { ...resource.headers, 'Content-Length': resource.body.length }).end(resource.body);
}

/** Resolves to the site's URL, once it is being served. */
export async function serve(site: Site, port: number): Promise<string> {
  const server = createServer((request, response) => answer(site, request, response));
  try {
    await once(server.listen(port, ADDRESS), 'listening');
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Diagnostic(`port ${port} ${LISTENING_FAULTS[code] ?? `cannot be used: ${message}`}`, {
      hint: 'Choose another with --port, or pass --port 0 for any free one.',
    });
  }
  return `http://${ADDRESS}:${(server.address() as AddressInfo).port}/`;
}
