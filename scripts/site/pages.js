// Gathers the manual's pages: the README, whatever docs/ holds, and a reference that TypeDoc writes from the types.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Application } from 'typedoc';

const LINK = /\[([^\]]*)\]\(([^)#\s:]+)(#[^)\s]*)?\)/g;
const API = 'api';

/** The Markdown files under a folder, as paths from it. */
export const pagesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => path.replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.md'))
    .sort();

/** Where a file of the repository is in the site, if it is there. */
const placeOf = (file) => (file === 'README.md' ? 'index.md' : /^docs\/(.*\.\w+)$/.exec(file)?.[1]);

/** Copies a page, and gives the places that it links to. A link to a file outside the manual is left as its text. */
function copyPage(file, folder) {
  const targets = [];
  const text = readFileSync(file, 'utf8').replace(LINK, (whole, label, path, anchor = '') => {
    const target = posix.join(posix.dirname(file), path);
    if (!existsSync(target)) return whole;
    if (!placeOf(target)) return label;
    targets.push(placeOf(target));
    return `[${label}](./${posix.relative(posix.dirname(placeOf(file)), placeOf(target))}${anchor})`;
  });
  writeFileSync(join(folder, placeOf(file)), text);
  return targets;
}

async function writeReference(folder) {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.keys(exports).filter((name) => exports[name].types);
  const app = await Application.bootstrapWithPlugins({
    entryPoints: entries.map((name) => posix.join('src', name, 'index.ts')),
    plugin: ['typedoc-plugin-markdown'],
    out: join(folder, API),
    name: 'API reference',
    readme: 'none',
    router: 'module',
    entryFileName: 'index',
    flattenOutputFiles: true,
    hideBreadcrumbs: true,
    hidePageHeader: true,
    useCodeBlocks: true,
    groupOrder: ['Functions', 'Classes', 'Variables', '*'],
    tableColumnSettings: { hideModifiers: true, hideInherited: true },
    parametersFormat: 'table',
    interfacePropertiesFormat: 'table',
    classPropertiesFormat: 'table',
    disableSources: true,
    excludeInternal: true,
    excludeExternals: true,
    skipErrorChecking: true,
    logLevel: 'Error',
  });
  const project = await app.convert();
  if (!project) throw new Error('TypeDoc could not read the source');
  for (const module of project.children) module.name = module.name === 'index' ? 'lanewise' : `lanewise/${module.name}`;
  await app.generateOutputs(project);
}

function sidebarOf(pages, folder) {
  const sections = new Map();
  for (const page of pages) {
    const name = posix.dirname(page);
    const text = /^# (.*)/m.exec(readFileSync(join(folder, page), 'utf8'))?.[1].replace(/[`<>]/g, '') ?? page;
    sections.set(name, [...(sections.get(name) ?? []), { text, link: `/${page.replace(/\.md$/, '')}` }]);
  }
  const titleOf = (name) => ({ '.': 'Manual', [API]: 'API' })[name] ?? name[0].toUpperCase() + name.slice(1);
  return [...sections].map(([name, items]) => ({ text: titleOf(name).replaceAll('-', ' '), items, collapsed: false }));
}

/** Gives the sidebar: a section for each folder, with pages in the order in which links from the README reach them. */
export async function gatherPages(folder) {
  cpSync('docs', folder, { recursive: true });
  const files = ['README.md', ...pagesIn('docs').map((page) => `docs/${page}`)];
  const links = new Map(files.map((file) => [placeOf(file), copyPage(file, folder)]));
  // The README's last links are its table of contents.
  links.set('index.md', [...new Set(links.get('index.md').toReversed())].reverse());
  const ordered = new Set(['index.md']);
  for (const page of ordered) for (const target of links.get(page)) if (links.has(target)) ordered.add(target);
  await writeReference(folder);
  const reference = pagesIn(join(folder, API)).map((page) => `${API}/${page}`);
  return sidebarOf(new Set([...ordered, ...links.keys(), ...reference]), folder);
}
