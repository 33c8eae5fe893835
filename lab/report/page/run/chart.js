// PSNR over time, with a lane under it for each run's losses and repairs.

/** @type {{name: string, marks: (frames: Frames, i: number) => boolean}[]} */
const LANES = [
  {name: 'losses', marks: (f, i) => f.datagrams_missing[i] + f.datagrams_corrupt[i] > 0},
  {name: 'refreshes', marks: (f, i) => f.refreshed_mbs[i] > 0},
  {name: 'NEWPRED repairs', marks: (f, i) => f.repaired[i] > 0 && f.refreshed_mbs[i] === 0},
];

/**
 * A line through the values. Where several share a pixel the lowest is drawn, so no dip is hidden.
 * @param {number[]} values
 * @param {Scale} x of a picture's number
 * @param {Scale} y
 * @returns {string}
 */
function linePath(values, x, y) {
  /** @type {Map<number, number>} */
  const lowest = new Map();
  values.forEach((value, i) => {
    const column = Math.round(x(i));
    lowest.set(column, Math.min(value, lowest.get(column) || Infinity));
  });
  if (lowest.size === 0) return '';
  return `M${[...lowest].map(([column, value]) => `${column} ${y(value).toFixed(1)}`).join('L')}h0`;
}

/**
 * @param {Element} svg
 * @returns {{x: Scale, y: Scale}}
 */
function drawAxes(svg) {
  const values = SCORED.flatMap((run) => psnrOf(run).concat(run.frames.psnr_y_sent));
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const step = tickStep(Math.max(most - least, 4));
  const low = Math.floor(least / step) * step;
  const high = (Math.floor(most / step) + 1) * step;
  const bottom = PLOT.top + PLOT.height;
  const right = PLOT.width - PLOT.right;
  /** @type {Scale} */
  const y = (psnr) => bottom - PLOT.height * (psnr - low) / (high - low);

  for (let psnr = low; psnr <= high; psnr += step) {
    add(svg, 'line', {stroke: RULE, x1: PLOT.left, x2: right, y1: y(psnr), y2: y(psnr)});
    add(svg, 'text', {'x': PLOT.left - 8, 'y': y(psnr) + 4, 'text-anchor': 'end'}, String(psnr));
  }
  drawTimeAxis(svg, bottom);
  const transform = `translate(${PLOT.left - 50} ${PLOT.top + PLOT.height / 2}) rotate(-90)`;
  add(svg, 'text', {transform, 'text-anchor': 'middle'}, `${PSNR_NAME} (dB)`);
  return {x: timeToX, y};
}

/**
 * Draws a run's lines, and its lanes from `top` down.
 * @param {Element} svg
 * @param {number} index of the run
 * @param {{x: Scale, y: Scale}} scales
 * @param {number} top
 * @returns {number} where the next lane goes
 */
function drawRun(svg, index, scales, top) {
  const {label, frames, summary} = DATA.runs[index];
  if (summary.psnr_y === null) return top;
  const colour = COLOURS[index];
  /** @type {Scale} */
  const x = (picture) => scales.x(picture / summary.fps);
  const line = {'fill': 'none', 'stroke': colour, 'stroke-linejoin': 'round'};
  add(svg, 'path', {...line, 'd': linePath(frames.psnr_y_sent, x, scales.y), 'stroke-dasharray': '2 3'});
  add(svg, 'path', {
    ...line, 'd': linePath(psnrOf(DATA.runs[index]), x, scales.y), 'stroke-width': 2, 'stroke-linecap': 'round',
  });
  addKey(byId('legend'), `border-top: 3px solid ${colour}`, `${label}, received`);
  if (frames.psnr_y_sent.length > 0) addKey(byId('legend'), `border-top: 2px dotted ${colour}`, `${label}, as sent`);

  for (const lane of LANES) {
    const marked = [...frames.psnr_y.keys()].filter((i) => lane.marks(frames, i));
    if (marked.length === 0) continue;
    const columns = new Set(marked.map((i) => Math.round(x(i))));
    const d = [...columns].map((column) => `M${column} ${top}v${PLOT.lane - 6}`).join('');
    add(svg, 'path', {d, 'class': 'lane', 'stroke': colour, 'stroke-width': 2});
    const place = {'x': PLOT.left - 8, 'y': top + 11, 'text-anchor': 'end', 'style': `fill: ${colour}`};
    add(svg, 'text', place, lane.name);
    top += PLOT.lane;
  }
  return top + 6;
}

/**
 * @param {Run} run
 * @param {number} time in seconds
 * @returns {string}
 */
function pictureText(run, time) {
  const {label, frames, summary} = run;
  const i = Math.min(Math.round(time * summary.fps), summary.frames - 1);
  if (!isOurs(run)) return `${label}, picture ${i}: ${psnrOf(run)[i].toFixed(2)} dB`;
  const repairs = frames.words_failed && frames.words_rescued ?
      `words: ${frames.words_failed[i]} failed, ${frames.words_rescued[i]} rescued` :
      `macroblocks: ${frames.concealed_mbs[i]} concealed, ${frames.refreshed_mbs[i]} refreshed`;
  return `${label}, picture ${i}: ${psnrOf(run)[i].toFixed(2)} dB, ${frames.wire_bytes[i]} bytes; ` +
      `datagrams: ${frames.datagrams_missing[i]} missing, ${frames.datagrams_corrupt[i]} corrupt; ${repairs}`;
}

/**
 * @param {(time: number) => void} onPick called with the time that the reader clicks
 * @returns {(time: number) => void} moves the cursor
 */
function drawChart(onPick) {
  const svg = add(byId('chart'), 'svg', {...CHART_TEXT, 'role': 'img', 'aria-label': `${PSNR_NAME} over time`});
  const scales = drawAxes(svg);
  const height = DATA.runs.reduce(
      (top, _, index) => drawRun(svg, index, scales, top), PLOT.top + PLOT.height + PLOT.axis);
  svg.setAttribute('viewBox', `0 0 ${PLOT.width} ${height}`);
  offerDownload(byId('download'), 'PSNR over time', () => {
    const copy = /** @type {Element} */ (svg.cloneNode(true));
    copy.querySelectorAll('.cursor').forEach((line) => line.remove());
    const keys = DATA.runs.map((run, index) => ({name: run.label + (isOurs(run) ? ' (dotted: as sent)' : ''), style: index}));
    copy.setAttribute('viewBox', `0 0 ${PLOT.width} ${drawLegend(copy, keys, height + 8, PLOT.width)}`);
    return copy;
  });
  const cursor = add(svg, 'path', {class: 'cursor'});

  /** @param {MouseEvent} event */
  const timeAt = (event) => {
    const box = svg.getBoundingClientRect();
    const x = (event.clientX - box.left) / box.width * PLOT.width;
    return SECONDS * Math.max(0, x - PLOT.left) / (timeToX(SECONDS) - PLOT.left);
  };
  byId('chart').addEventListener('click', (event) => onPick(timeAt(event)));
  byId('chart').addEventListener('mousemove', (event) => {
    byId('readout').innerText = SCORED.map((run) => pictureText(run, timeAt(event))).join('\n');
  });
  return (time) => cursor.setAttribute('d', `M${scales.x(time)} ${PLOT.top}v${PLOT.height}`);
}
