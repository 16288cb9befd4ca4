// A chart of speed-ups as SVG text: a row for each name, with a bar for each series.
const COLOURS = ['#56b4e9', '#0072b2'];
const [WIDTH, LEFT, TOP, BAR, GAP] = [720, 190, 58, 11, 9];

const escaped = (words) => words.replace(/[<&]/g, (c) => `&#${c.charCodeAt(0)};`);
const text = (x, y, words, more = '') => `<text x="${x}" y="${y}"${more}>${escaped(words)}</text>`;
const box = (x, y, width, height, fill) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;

/** `rows` maps each name to a number for each of `series`. A dashed line stands at 1. */
export function drawBars(title, series, rows) {
  const pitch = series.length * BAR + GAP;
  const height = TOP + pitch * Object.keys(rows).length + GAP;
  const unit = (WIDTH - LEFT - 50) / Math.max(...Object.values(rows).flat());
  const legend = series.flatMap((name, k) => [
    box(LEFT + 110 * k, 34, BAR, BAR, COLOURS[k]),
    text(LEFT + 110 * k + 16, 44, name),
  ]);
  const bars = Object.entries(rows).flatMap(([name, values], row) => {
    const top = TOP + row * pitch;
    return [
      text(LEFT - 8, top + (pitch - GAP) / 2 + 4, name, ' text-anchor="end"'),
      ...values.flatMap((value, k) => [
        box(LEFT, top + k * BAR, (value * unit).toFixed(1), BAR - 1, COLOURS[k]),
        text((LEFT + value * unit + 4).toFixed(1), top + k * BAR + 9, `${value.toFixed(1)}x`, ' font-size="10"'),
      ]),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#222222">`,
    `<title>${escaped(title)}</title>`,
    box(0, 0, WIDTH, height, '#ffffff'),
    text(LEFT, 22, title, ' font-weight="bold"'),
    ...legend,
    ...bars,
    `<path d="M${(LEFT + unit).toFixed(1)} ${TOP - 4}V${height - GAP}" stroke="#222222" stroke-dasharray="2 3"/>`,
    '</svg>\n',
  ].join('\n');
}
