/** The page: it shows the view that the address names. Each view is loaded when it is first shown. */
import { manualLink, PAGES, type Page } from './pages.js';
import { element, fill } from './shell/dom.js';
import { readRoute } from './shell/route.js';
import { offerThemes } from './shell/theme.js';
import type { View } from './shell/view.js';

const byId = (id: string) => document.getElementById(id) as HTMLElement;
const linkTo = ({ id }: Page, text: string) => element('a', { href: `#${id}` }, text);

// The links are made once, so that the one that was followed keeps the focus.
const sections = [...new Set(PAGES.map(({ section }) => section))].map((name) => {
  const pages = PAGES.filter(({ section }) => section === name);
  const links = pages.map((page) => linkTo(page, page.title ?? name));
  const menu = element('nav', { class: 'pages', 'aria-label': name }, ...links);
  return { pages, links, menu, link: linkTo(pages[0], name) };
});

const about = element('p', { id: 'about' });

function markCurrent(page: Page): void {
  for (const { pages, links, menu, link } of sections) {
    link.ariaCurrent = String(pages.includes(page));
    menu.hidden = pages.length === 1 || !pages.includes(page);
    for (const [k, each] of links.entries()) each.ariaCurrent = pages[k] === page ? 'page' : 'false';
  }
  fill(about, `${page.about} `, element('a', { href: manualLink(page.manual) }, 'Read more'));
  document.title = `${page.title ?? page.section} · lanewise playground`;
}

let view: View | undefined;
let visits = 0;

async function visit(): Promise<void> {
  const thisVisit = ++visits;
  const route = readRoute(location.hash);
  const page = PAGES.find(({ id }) => id === route.page) ?? PAGES[0];
  view?.close();
  view = undefined;
  markCurrent(page);
  try {
    const opened = await (await page.load()).open({ ...route, page: page.id });
    if (thisVisit !== visits) return opened.close();
    view = opened;
    byId('view').replaceChildren(opened.element);
  } catch (error) {
    const text = `This view could not be loaded (${error}). Check that "lanewise playground" is running, and reload.`;
    if (thisVisit === visits) byId('view').replaceChildren(element('p', { class: 'problem', role: 'alert' }, text));
  }
}

byId('sections').append(...sections.map(({ link }) => link));
byId('view').before(element('div', { class: 'preamble' }, ...sections.map(({ menu }) => menu), about));
byId('licences').before(element('a', { href: manualLink() }, 'Manual'));
offerThemes(byId('theme'));
addEventListener('hashchange', visit);
void visit();
