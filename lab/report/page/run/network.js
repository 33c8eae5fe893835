// The network over time, for each run: capacity and rates, queueing delay, and freezes across both.

const STRIPS = {rates: 150, gap: 22, queue: 70, top: 8};

/** The time that a row of network.csv covers, and the narrowest step that is drawn. */
const ROW_SECONDS = 0.1;
const LEAST_STEP_PIXELS = 3;

/** @typedef {{from: number, until: number, value: ?number}} Step */

/** @type {{column: string, name: string, colour: string, width: number}[]} */
const RATE_LINES = [
  {column: 'cross_kbps', name: 'competing flows, delivered', colour: NETWORK_COLOURS.cross, width: 1.5},
  {column: 'delivered_kbps', name: 'delivered', colour: NETWORK_COLOURS.delivered, width: 2.6},
  {column: 'sent_kbps', name: 'sent', colour: NETWORK_COLOURS.sent, width: 1.2},
];

/**
 * @param {Run} run
 * @param {string} column
 * @param {(values: number[]) => number} merge makes one step of the rows that share a few pixels
 * @returns {Step[]}
 */
function stepsOf(run, column, merge) {
  const rows = run.network[column] || [];
  const each = Math.ceil(LEAST_STEP_PIXELS / (timeToX(ROW_SECONDS) - timeToX(0)));
  const steps = [];
  for (let row = 0; row < rows.length && row * ROW_SECONDS < SECONDS; row += each) {
    const values = numbersIn(rows.slice(row, row + each));
    const until = Math.min(Math.min(row + each, rows.length) * ROW_SECONDS, SECONDS);
    steps.push({from: row * ROW_SECONDS, until, value: values.length > 0 ? merge(values) : null});
  }
  return steps;
}

/** @param {number[]} values */
const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;

/** @param {Step[]} steps */
const valuesOf = (steps) => numbersIn(steps.map(({value}) => value));

/**
 * @param {Step[]} steps
 * @param {Scale} y
 * @returns {string} a line, which breaks where a step has no value
 */
function stepLine(steps, y) {
  return steps.map(({from, until, value}, i) => {
    if (value === null) return '';
    const start = i > 0 && steps[i - 1].value !== null ? 'V' : `M${timeToX(from).toFixed(1)} `;
    return `${start}${y(value).toFixed(1)}H${timeToX(until).toFixed(1)}`;
  }).join('');
}

/**
 * @param {Step[]} steps
 * @param {Scale} y
 * @returns {string} the area under them
 */
function stepArea(steps, y) {
  return steps.map(({from, until, value}) => value === null ? '' :
    `M${timeToX(from).toFixed(1)} ${y(0)}V${y(value).toFixed(1)}H${timeToX(until).toFixed(1)}V${y(0)}z`).join('');
}

/**
 * Draws a strip's rules and its title.
 * @param {Element} svg
 * @param {{top: number, height: number, most: number, title: string[]}} strip
 * @returns {Scale} which stops at the strip's top
 */
function drawStrip(svg, {top, height, most, title}) {
  const axis = linearAxis([0, most], 1);
  const stride = Math.ceil(axis.ticks.length * 18 / height);
  for (const {at, text} of axis.ticks.filter((_, i) => i % stride === 0)) {
    const y = top + height * (1 - at);
    add(svg, 'path', {d: `M${PLOT.left} ${y}H${timeToX(SECONDS)}`, stroke: RULE});
    add(svg, 'text', {'x': PLOT.left - 8, 'y': y + 4, 'text-anchor': 'end'}, text);
  }
  title.forEach((line, i) => add(svg, 'text', {x: 0, y: top + height / 2 - 4 + 16 * i}, line));
  return (value) => top + height * (1 - Math.min(axis.place(value), 1));
}

/**
 * Times are the viewer's, less the run's least latency. Where play-out follows a growing queue, a
 * freeze then stands over its cause on the link, and later than the pictures that it cost.
 * @param {Run} run
 * @returns {[number, number][]} when each freeze began and ended, in seconds
 */
function freezesOf({frames, summary}) {
  const {freeze_ms: lengths = [], fresh = [], latency_ms: latencies = []} = frames;
  const [least] = extent([Infinity, ...latencies.flatMap((ms, i) => ms === null || !fresh[i] ? [] : [ms])]);
  return lengths.flatMap((ms, i) => {
    // A freeze's length grows with each picture, up to the one that ends it or the last of the run.
    if (ms === 0 || (!fresh[i] && i + 1 < lengths.length)) return [];
    const held = i === 0 ? -1 : fresh.lastIndexOf(1, i - 1);
    const latency = held < 0 ? null : latencies[held];
    const from = Math.max(held, 0) / summary.fps + (latency === null ? 0 : (latency - least) / 1000);
    return [/** @type {[number, number]} */ ([Math.min(from, SECONDS), Math.min(from + ms / 1000, SECONDS)])];
  });
}

/**
 * @param {Element} svg
 * @param {Run} run
 * @param {number} top
 * @param {number} bottom
 */
function shadeFreezes(svg, run, top, bottom) {
  for (const [from, until] of freezesOf(run)) {
    const box = {x: timeToX(from), y: top, width: Math.max(timeToX(until) - timeToX(from), 1), height: bottom - top};
    add(svg, 'rect', {...box, 'class': 'freeze', 'fill': NETWORK_COLOURS.frozen, 'fill-opacity': 0.3});
  }
}

/**
 * @param {Element} svg
 * @param {Run} run
 * @param {(colour: string, name: string, isArea: boolean) => void} explain adds to the legend
 */
function drawRates(svg, run, explain) {
  const capacity = stepsOf(run, 'capacity_kbps', meanOf);
  const lines = RATE_LINES.map((line) => ({...line, steps: stepsOf(run, line.column, meanOf)}));
  const [, traffic] = extent([0, ...lines.flatMap(({steps}) => valuesOf(steps))]);
  const [, offered] = extent([0, ...valuesOf(capacity)]);
  // A capacity far above the traffic would flatten all that matters.
  const most = Math.max(traffic, Math.min(offered, 2.5 * traffic));
  const y = drawStrip(svg, {top: STRIPS.top, height: STRIPS.rates, most, title: ['Rate', '(kbit/s)']});
  if (valuesOf(capacity).length > 0) {
    add(svg, 'path', {'class': 'capacity', 'd': stepArea(capacity, y), 'fill': NETWORK_COLOURS.capacity, 'fill-opacity': 0.3});
    explain(NETWORK_COLOURS.capacity, offered > most ? `capacity, which reaches ${offered.toFixed(0)}` : 'capacity', true);
  }
  for (const {column, name, colour, width, steps} of lines.filter((line) => valuesOf(line.steps).length > 0)) {
    add(svg, 'path', {'class': column, 'd': stepLine(steps, y), 'fill': 'none', 'stroke': colour, 'stroke-width': width});
    explain(colour, name, false);
  }
}

/**
 * @param {Element} figure
 * @param {Run} run
 */
function drawTimeline(figure, run) {
  const legend = add(figure, 'div', {class: 'legend'});
  const svg = add(figure, 'svg', {...CHART_TEXT, 'role': 'img', 'aria-label': 'The network over time'});
  /** @type {[string, string][]} */
  const keys = [];
  /** @type {(colour: string, name: string, isArea: boolean) => void} */
  const explain = (colour, name, isArea) => {
    keys.push([colour, name]);
    addKey(legend, isArea ? `height: 12px; background: ${colour}; opacity: 0.45` : `border-top: 3px solid ${colour}`, name);
  };
  const queue = stepsOf(run, 'queue_ms', (values) => extent(values)[1]);
  const hasQueue = valuesOf(queue).length > 0;
  const bottom = STRIPS.top + STRIPS.rates + (hasQueue ? STRIPS.gap + STRIPS.queue : 0);
  shadeFreezes(svg, run, STRIPS.top, bottom);
  drawRates(svg, run, explain);
  if (hasQueue) {
    const strip = {top: bottom - STRIPS.queue, height: STRIPS.queue, most: extent(valuesOf(queue))[1], title: ['Queueing', 'delay (ms)']};
    const d = stepLine(queue, drawStrip(svg, strip));
    add(svg, 'path', {'class': 'queue_ms', d, 'fill': 'none', 'stroke': NETWORK_COLOURS.queue, 'stroke-width': 1.6});
    explain(NETWORK_COLOURS.queue, 'longest wait at the bottleneck', false);
  }
  if (freezesOf(run).length > 0) explain(NETWORK_COLOURS.frozen, 'picture frozen', true);
  drawTimeAxis(svg, bottom);
  const height = bottom + PLOT.axis;
  svg.setAttribute('viewBox', `0 0 ${PLOT.width} ${height}`);
  offerDownload(add(figure, 'figcaption'), `Network, ${run.label}`, () => {
    const copy = /** @type {Element} */ (svg.cloneNode(true));
    let x = PLOT.left;
    for (const [colour, name] of keys) {
      add(copy, 'text', {x, 'y': height + 10, 'fill': colour, 'font-weight': 'bold'}, name);
      x += 20 + LETTER_WIDTH * name.length;
    }
    copy.setAttribute('viewBox', `0 0 ${PLOT.width} ${height + 20}`);
    return copy;
  });
}

function drawNetwork() {
  for (const run of DATA.runs.filter(({network}) => network.sent_kbps)) {
    byId('network').hidden = false;
    const figure = add(byId('network'), 'figure');
    if (DATA.runs.length > 1) add(figure, 'h3', {}, run.label);
    drawTimeline(figure, run);
  }
}

function drawFlows() {
  const columns = ['seconds', 'sent_kbps', 'delivered_kbps', 'datagrams_sent', 'datagrams_lost'];
  const headings = ['Flow', 'Time (s)', 'Sent (kbit/s)', 'Delivered (kbit/s)', 'Datagrams', 'Lost'];
  for (const {label, flows, flowKinds} of DATA.runs.filter((run) => columns.every((column) => run.flows[column]))) {
    byId('flows').hidden = false;
    drawTable(byId('flows'), headings, flows.seconds.map((_, flow) => ({cells: [
      {text: flow === 0 ? label : `${flow}: ${flowKinds[flow - 1]}`},
      ...columns.map((column) => textCell(known(flows[column][flow], column === 'seconds' ? 1 : 0))),
    ]})));
  }
}
