// For a run over several paths: a table of them, and each one's rate, delay and loss over time.

const PATH_STRIPS = {rate: 90, other: 70, gap: 22, top: 8};

/**
 * @param {Run} run
 * @param {number} path from 1
 * @param {string} column
 * @returns {Step[]} each the mean of the rows that share a few pixels
 */
function pathSteps({pathTimeline: table}, path, column) {
  const rows = table.path.flatMap((number, row) => number === path ? [row] : []);
  const startOf = (/** @type {number} */ row) => Number(table.time_ms[row]) / 1000;
  const endOf = (/** @type {number} */ row) => startOf(row) + Number(table.length_ms[row]) / 1000;
  const each = Math.ceil(LEAST_STEP_PIXELS / (timeToX(endOf(0)) - timeToX(0)));
  const steps = [];
  for (let first = 0; first < rows.length && startOf(rows[first]) < SECONDS; first += each) {
    const group = rows.slice(first, first + each);
    const values = numbersIn(group.map((row) => table[column][row]));
    const until = Math.min(endOf(group[group.length - 1]), SECONDS);
    steps.push({from: startOf(group[0]), until, value: values.length > 0 ? meanOf(values) : null});
  }
  return steps;
}

/**
 * @param {Element} svg
 * @param {Step[]} steps
 * @param {Scale} y
 * @param {number} path from 1
 * @param {string} column
 */
function drawPathLine(svg, steps, y, path, column) {
  const style = {'fill': 'none', 'stroke': PATH_COLOURS[(path - 1) % PATH_COLOURS.length], 'stroke-width': 1.5};
  add(svg, 'path', {'class': `path${path} ${column}`, 'd': stepLine(steps, y), ...style});
}

/**
 * @param {Element} figure
 * @param {Run} run
 */
function drawPathTimeline(figure, run) {
  const numbers = run.paths.path.map(Number);
  const legend = add(figure, 'div', {class: 'legend'});
  const svg = add(figure, 'svg', {...CHART_TEXT, 'role': 'img', 'aria-label': 'Each path over time'});
  const shading = add(svg, 'g');
  const highest = (/** @type {Step[][]} */ lines) => extent([1, ...lines.flatMap(valuesOf)])[1];
  const sent = numbers.map((path) => pathSteps(run, path, 'sent_kbps'));
  let top = PATH_STRIPS.top;
  numbers.forEach((path, index) => {
    addKey(legend, `border-top: 3px solid ${PATH_COLOURS[index % PATH_COLOURS.length]}`, `path ${path}`);
    const y = drawStrip(svg, {top, height: PATH_STRIPS.rate, most: highest(sent), title: [`Path ${path}, sent`, '(kbit/s)']});
    const d = stepArea(pathSteps(run, path, 'capacity_kbps'), y);
    add(svg, 'path', {'class': 'capacity', d, 'fill': NETWORK_COLOURS.capacity, 'fill-opacity': 0.3});
    drawPathLine(svg, sent[index], y, path, 'sent_kbps');
    top += PATH_STRIPS.rate + PATH_STRIPS.gap;
  });
  if (run.paths.capacity_kbps.some((kbps) => kbps !== null)) addKey(legend, `height: 12px; background: ${NETWORK_COLOURS.capacity}; opacity: 0.45`, 'capacity');
  for (const [column, ...title] of [['delay_ms', 'One-way', 'delay (ms)'], ['loss_percent', 'Lost', '(%)']]) {
    const lines = numbers.map((path) => pathSteps(run, path, column));
    if (lines.every((steps) => valuesOf(steps).length === 0)) continue;
    const y = drawStrip(svg, {top, height: PATH_STRIPS.other, most: highest(lines), title});
    lines.forEach((steps, index) => drawPathLine(svg, steps, y, numbers[index], column));
    top += PATH_STRIPS.other + PATH_STRIPS.gap;
  }
  const bottom = top - PATH_STRIPS.gap;
  shadeFreezes(shading, run, PATH_STRIPS.top, bottom);
  if (freezesOf(run).length > 0) addKey(legend, `height: 12px; background: ${NETWORK_COLOURS.frozen}; opacity: 0.45`, 'picture frozen');
  drawTimeAxis(svg, bottom);
  svg.setAttribute('viewBox', `0 0 ${PLOT.width} ${bottom + PLOT.axis}`);
  offerDownload(add(figure, 'figcaption'), `Paths, ${run.label}`, () => /** @type {Element} */ (svg.cloneNode(true)));
}

function drawPaths() {
  const figures = [...PATH_FIGURES, /** @type {[string, string, number]} */ (['capacity_kbps', 'Capacity (kbit/s)', 0])];
  const columns = ['path', 'time_ms', 'length_ms', ...figures.map(([column]) => column)];
  const isWhole = (/** @type {Columns} */ table) => columns.every((column) => table[column]);
  for (const run of DATA.runs.filter(({paths}) => isWhole(paths))) {
    byId('paths').hidden = false;
    if (DATA.runs.length > 1) add(byId('paths'), 'h3', {}, run.label);
    drawTable(byId('paths'), ['Path', ...figures.map(([, heading]) => heading)], run.paths.path.map((path, row) => ({cells: [
      textCell(String(path)), ...figures.map(([column, , digits]) => textCell(known(run.paths[column][row], digits))),
    ]})));
    if (isWhole(run.pathTimeline)) drawPathTimeline(add(byId('paths'), 'figure'), run);
  }
}
