// build-site.js copies this folder beside the pages, with a sidebar.json.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sidebar from './sidebar.json' with { type: 'json' };

const BASE = '/docs/';

/** The playground's server lets a page run no script that is written inside it. */
const withScriptFiles = (html, _, { siteConfig }) =>
  html.replace(/<script id="check-[\w-]+">(.*?)<\/script>/gs, (_, code) => {
    const name = `assets/${createHash('sha256').update(code).digest('hex').slice(0, 8)}.js`;
    writeFileSync(join(siteConfig.outDir, name), code);
    return `<script src="${BASE}${name}"></script>`;
  });

export default {
  title: 'lanewise',
  base: BASE,
  head: [['link', { rel: 'icon', href: '/icon.svg' }]],
  metaChunk: true,
  router: { prefetchLinks: false },
  // The tests check the links, and a broken one should not stop an install.
  ignoreDeadLinks: true,
  transformHtml: withScriptFiles,
  markdown: {
    // Pages are read as GitHub reads them: with its anchors, and with no Vue in them.
    attrs: { disable: true },
    anchor: {
      slugify: (title) =>
        title
          .toLowerCase()
          .replace(/[^\w\- ]/g, '')
          .replaceAll(' ', '-'),
    },
    config(markdown) {
      const { rules } = markdown.renderer;
      for (const name of ['text', 'code_inline']) {
        const render = rules[name];
        rules[name] = (...args) => render(...args).replaceAll('{{', '{<!---->{');
      }
      // Of HTML, only the anchors that TypeDoc puts in tables are kept.
      const isAnchor = (text) => /^<(a id="[^"]*"|\/a)>$/.test(text);
      rules.html_inline = (tokens, k) =>
        isAnchor(tokens[k].content) ? tokens[k].content : markdown.utils.escapeHtml(tokens[k].content);
    },
  },
  themeConfig: {
    sidebar,
    outline: [2, 3],
    search: { provider: 'local' },
    nav: [
      { text: 'API', link: '/api/' },
      { text: 'Playground', link: '/../', target: '_self' },
    ],
  },
  vite: { logLevel: 'error' },
};
