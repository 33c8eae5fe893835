// The rolling charts of the last minute.

/**
 * @typedef {Record<string, ?number> & {seconds: number}} Point a measure is null where it is not known
 * @typedef {{key: string, name: string, digits: number, colour?: string}} Trace one with a colour is of the
 *     network, and is left out while it has no values
 */

/** @type {{title: string, leastTop: number, fromZero: boolean, traces: Trace[]}[]} */
const ROLLING = [
  {title: 'Quality (dB)', leastTop: 6, fromZero: false, traces: [{key: 'psnr', name: 'PSNR', digits: 1}]},
  {title: 'Rate (kbit/s)', leastTop: 10, fromZero: true, traces: [
    {key: 'capacity', name: 'capacity', digits: 0, colour: NETWORK_COLOURS.capacity},
    {key: 'cross', name: 'competing', digits: 0, colour: NETWORK_COLOURS.cross},
    {key: 'delivered', name: 'delivered', digits: 0, colour: NETWORK_COLOURS.delivered},
    {key: 'kbps', name: 'sent', digits: 0, colour: NETWORK_COLOURS.sent}]},
  {title: 'Queueing delay (ms)', leastTop: 10, fromZero: true, traces: [
    {key: 'queue', name: 'longest wait', digits: 0, colour: NETWORK_COLOURS.queue}]},
  {title: 'Loss (%)', leastTop: 5, fromZero: true, traces: [
    {key: 'loss', name: 'datagrams lost', digits: 0}, {key: 'damaged', name: 'pictures damaged', digits: 0}]},
  {title: 'Feedback (each second)', leastTop: 5, fromZero: true, traces: [
    {key: 'reports', name: 'damage reports', digits: 0}, {key: 'repairs', name: 'repairs', digits: 0}]},
];

// These are drawn only for a stream that takes several paths.
for (const [column, heading, digits] of PATH_FIGURES.filter(([name]) => name !== 'delivered_kbps')) {
  const traces = PATH_COLOURS.map((colour, index) => ({key: `path${index + 1}.${column}`, name: `path ${index + 1}`, digits, colour}));
  ROLLING.push({title: `Paths: ${heading[0].toLowerCase()}${heading.slice(1)}`, leastTop: 5, fromZero: true, traces});
}

const STRIP = {left: 46, top: 8, width: 380, height: 110, seconds: 60};

/**
 * @param {Point[]} points
 * @param {string} key
 * @param {(value: number) => number} y
 * @returns {string} a path, which breaks where a second has no value
 */
function tracePath(points, key, y) {
  const now = points[points.length - 1].seconds;
  let path = '';
  let last = -Infinity;
  for (const point of points) {
    const value = point[key];
    if (typeof value !== 'number' || now - point.seconds > STRIP.seconds) continue;
    const x = STRIP.left + STRIP.width * (1 - (now - point.seconds) / STRIP.seconds);
    path += `${point.seconds - last > 1.2 ? 'M' : 'L'}${x.toFixed(1)} ${y(value).toFixed(1)}`;
    last = point.seconds;
  }
  return path;
}

/**
 * @param {Point[]} points
 * @returns {string} an area over each stretch in which the picture was frozen
 */
function frozenPath(points) {
  const now = points[points.length - 1].seconds;
  /** @param {Point} point */
  const x = (point) => (STRIP.left + STRIP.width * Math.max(1 - (now - point.seconds) / STRIP.seconds, 0)).toFixed(1);
  return points.map((point, i) => point.frozen && i > 0 ?
    `M${x(points[i - 1])} ${STRIP.top}H${x(point)}v${STRIP.height}H${x(points[i - 1])}z` : '').join('');
}

/** @param {Measured[]} measures */
function drawMeasures(measures) {
  byId('measures').textContent = '';
  for (const measured of measures.filter(({value}) => value !== null)) {
    const line = add(byId('measures'), 'p', {}, quantityText(measured.quantity));
    add(line, 'output', {id: `measure-${measured.quantity.key}`}, measuredText(measured));
  }
}

/** @param {Point[]} points */
function drawRolling(points) {
  const parent = byId('rolling');
  parent.textContent = '';
  const known = (/** @type {string} */ key) => numbersIn(points.map((point) => point[key]));
  for (const {title, leastTop, fromZero, traces: all} of ROLLING) {
    const traces = all.filter(({key, colour}) => !colour || key === 'kbps' || known(key).length > 0);
    if (traces.length === 0) continue;
    const figure = add(parent, 'figure');
    add(figure, 'h3', {}, title);
    const values = [...traces.flatMap(({key}) => known(key)), ...fromZero ? [0] : []];
    const axis = linearAxis(values.length > 0 ? values : [30], leastTop);
    const bottom = STRIP.top + STRIP.height;
    const svg = add(figure, 'svg', {...CHART_TEXT, 'viewBox': `0 0 440 ${bottom + 22}`, 'role': 'img', 'aria-label': title});
    add(svg, 'path', {'class': 'freeze', 'd': frozenPath(points), 'fill': NETWORK_COLOURS.frozen, 'fill-opacity': 0.3});
    for (const {at, text} of axis.ticks.filter((_, i) => axis.ticks.length < 6 || i % 2 === 0)) {
      add(svg, 'path', {d: `M${STRIP.left} ${bottom - at * STRIP.height}h${STRIP.width}`, stroke: RULE});
      add(svg, 'text', {'x': STRIP.left - 6, 'y': bottom - at * STRIP.height + 4, 'text-anchor': 'end'}, text);
    }
    ['60 s ago', '30 s ago', 'now'].forEach((text, i) => add(svg, 'text',
        {'x': STRIP.left + i * STRIP.width / 2, 'y': bottom + 18, 'text-anchor': ['start', 'middle', 'end'][i]}, text));
    const legend = add(figure, 'div', {class: 'legend'});
    traces.forEach(({key, name, digits, colour: own}, index) => {
      const colour = own || COLOURS[1 - index];
      const d = tracePath(points, key, (value) => bottom - axis.place(value) * STRIP.height);
      add(svg, 'path', {d, 'fill': 'none', 'stroke': colour, 'stroke-width': 1.8, 'stroke-linejoin': 'round'});
      const latest = numbersIn(points.slice(-5).map((point) => point[key])).pop();
      addKey(legend, `border-top: 2px solid ${colour}`, `${name}: `);
      add(/** @type {Element} */ (legend.lastChild), 'output', {id: `now-${key}`}, typeof latest === 'number' ? latest.toFixed(digits) : '-');
    });
  }
}
