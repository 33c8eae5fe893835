// Charts of means with their intervals. Each is styled by attributes alone and holds its own legend,
// so that it is whole as a file.

/**
 * @typedef {[number, ?number]} Estimate a mean, and half of its 95% interval
 * @typedef {{key: string, name: string, unit: string, digits: number}} Quantity
 * @typedef {{quantity: Quantity, value: ?number}} Measured
 * @typedef {{x: string, y: Estimate, pick?: () => void}} Mark
 * @typedef {{name: string, style: number, dashed?: boolean}} Key `style` picks a colour and a shape
 * @typedef {Key & {marks: Mark[]}} Series
 * @typedef {{title: string, xLabel: string, quantity: Quantity, series: Series[], lead?: string,
 *     withZero?: boolean, logarithmic?: boolean, places?: string[]}} Plot `lead` goes before the quantity's
 *     name. `places` are the values along the bottom, where some have no mark.
 */

const RULE = '#dde1e6';
const CHART_TEXT = {'font-family': 'sans-serif', 'font-size': 13, 'fill': '#39424e'};
const FRAME = {width: 580, left: 66, right: 18, top: 10, height: 250, axis: 48};

/** Lines differ in shape as well as in colour, for print and for more lines than colours. */
const SHAPES = [
  'm-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0', 'm-3.5-3.5h7v7h-7z', 'm0-5l4.5 8h-9z', 'm0-5l5 5l-5 5l-5-5z',
  'm0 5l4.5-8h-9z',
];

/** A line of more marks than this is drawn bare, with its interval as a band. */
const MOST_SHAPES = 20;

/** About the mean width of a letter of CHART_TEXT, and how many numbers fit along the bottom. */
const LETTER_WIDTH = 7.2;
const MOST_NUMBERS = 25;

/**
 * @param {Estimate} estimate
 * @param {number} digits
 * @returns {string}
 */
function estimateText([mean, margin], digits) {
  return mean.toFixed(digits) + (margin === null ? '' : ` ± ${margin.toFixed(digits)}`);
}

/**
 * @param {Quantity} quantity
 * @returns {string}
 */
function quantityText({name, unit}) {
  return unit ? `${name} (${unit})` : name;
}

/**
 * @param {Measured} measured
 * @returns {string} its value; a count, which has no unit, as a whole number
 */
function measuredText({quantity, value}) {
  if (value === null) return 'unknown';
  return value.toFixed(quantity.unit === '' && quantity.digits === 1 ? 0 : quantity.digits);
}

/**
 * @param {string} text
 * @param {number} length
 * @returns {string} with its middle left out, if it is longer
 */
function shortened(text, length) {
  const letters = [...text].map((letter) => letter < ' ' ? ' ' : letter);
  const half = Math.floor(length / 2);
  if (letters.length > length) letters.splice(half, letters.length - 2 * half + 1, '…');
  return letters.join('');
}

/**
 * @param {Key} key
 * @returns {{colour: string, shape: string, line: Record<string, string|number>}}
 */
function styleOf({style, dashed}) {
  const colour = COLOURS[style % COLOURS.length];
  const line = {
    'fill': 'none', 'stroke': colour, 'stroke-width': dashed ? 1.3 : 1.8, 'stroke-linejoin': 'round',
    'stroke-dasharray': dashed ? '4 3' : 'none',
  };
  return {colour, shape: dashed ? '' : SHAPES[style % SHAPES.length], line};
}

/**
 * @param {Element} svg
 * @param {Key[]} keys
 * @param {number} top
 * @param {number} width
 * @returns {number} where the legend ends
 */
function drawLegend(svg, keys, top, width) {
  let x = FRAME.left;
  let y = top + 8;
  for (const key of keys) {
    const name = shortened(key.name, 56);
    const length = 44 + LETTER_WIDTH * name.length + 2 * name.replace(/[^A-Z]/g, '').length;
    if (x > FRAME.left && x + length > width) [x, y] = [FRAME.left, y + 19];
    const {colour, shape, line} = styleOf(key);
    add(svg, 'path', {...line, d: `M${x} ${y}h24`});
    add(svg, 'path', {d: `M${x + 12} ${y}${shape}`, fill: colour});
    add(svg, 'text', {x: x + 30, y: y + 4}, name);
    x += length;
  }
  return y + 12;
}

/**
 * Lists what each number along the bottom stands for. A long name runs on over several lines.
 * @param {Element} svg
 * @param {string[]} names
 * @param {number} top
 * @returns {number} where the list ends
 */
function drawNumberedNames(svg, names, top) {
  const letters = Math.floor((FRAME.width - FRAME.left) / LETTER_WIDTH);
  const line = new RegExp(`\\S.{0,${letters - 1}}(?= |$)|\\S{${letters}}`, 'gu');
  let y = top;
  names.forEach((name, i) => {
    add(svg, 'text', {'x': FRAME.left - 7, 'y': y + 12, 'text-anchor': 'end'}, String(i + 1));
    for (const text of shortened(name, 4 * letters).match(line) || ['']) {
      add(svg, 'text', {x: FRAME.left, y: y + 12}, text);
      y += 17;
    }
  });
  return y;
}

/**
 * @param {Element} parent
 * @param {string} name of the file
 * @param {() => Element} chart
 */
function offerDownload(parent, name, chart) {
  const file = `${name.replace(/[^\p{L}\p{N}]+/gu, '-').replace(/^-|-$/g, '')}.svg`;
  const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(chart()))}`;
  add(parent, 'a', {href, download: file}, 'Download SVG');
}

/**
 * @param {Element} svg
 * @param {Plot} plot
 * @returns {{x: (value: string) => number, y: (value: number) => number, isOrdered: boolean, numbered: string[]}}
 *     `numbered` are the names along the bottom, if they are too long and numbers stand for them
 */
function drawFrame(svg, plot) {
  const marks = plot.series.flatMap((series) => series.marks);
  const ends = marks.flatMap(({y: [mean, margin]}) => [mean - (margin || 0), mean + (margin || 0)]);
  const places = [...new Set(plot.places || marks.map((mark) => mark.x))];
  const across = sweptAxis(places);
  const up = plot.logarithmic ? logAxis(ends) :
      linearAxis(plot.withZero ? [...ends, 0] : ends, 50 * 10 ** -plot.quantity.digits);

  const width = FRAME.width - FRAME.left - FRAME.right;
  const bottom = FRAME.top + FRAME.height;
  for (const {at, text} of up.ticks) {
    const y = bottom - at * FRAME.height;
    add(svg, 'path', {d: `M${FRAME.left} ${y}h${width}`, stroke: text === '0' ? CHART_TEXT.fill : RULE});
    add(svg, 'text', {'x': FRAME.left - 7, 'y': y + 4, 'text-anchor': 'end'}, text);
  }
  const names = across.isOrdered ? [] : places;
  const numbered = names.some((name) => LETTER_WIDTH * (name.length + 1) > width / names.length) ? names : [];
  const step = Math.ceil(numbered.length / MOST_NUMBERS);
  const numbers = numbered.map((name, i) => ({at: across.place(name), text: String(i + 1)})).filter((_, i) => i % step === 0);
  for (const {at, text} of numbered.length > 0 ? numbers : across.ticks) {
    const x = FRAME.left + at * width;
    add(svg, 'path', {d: `M${x} ${bottom}v5`, stroke: CHART_TEXT.fill});
    add(svg, 'text', {x, 'y': bottom + 19, 'text-anchor': 'middle'}, text);
  }
  add(svg, 'path', {d: `M${FRAME.left} ${FRAME.top}V${bottom}h${width}`, fill: 'none', stroke: CHART_TEXT.fill});
  add(svg, 'text', {'x': FRAME.left + width / 2, 'y': bottom + 38, 'text-anchor': 'middle'}, plot.xLabel);
  const transform = `translate(14 ${FRAME.top + FRAME.height / 2}) rotate(-90)`;
  add(svg, 'text', {transform, 'text-anchor': 'middle'}, (plot.lead || '') + quantityText(plot.quantity));
  return {
    x: (value) => FRAME.left + across.place(value) * width,
    y: (value) => bottom - up.place(value) * FRAME.height,
    isOrdered: across.isOrdered,
    numbered,
  };
}

/**
 * @param {Element} svg
 * @param {Plot} plot
 * @param {ReturnType<typeof drawFrame>} frame
 * @param {number} index of the series
 */
function drawSeries(svg, plot, frame, index) {
  const series = plot.series[index];
  const {colour, shape, line} = styleOf(series);
  // Between names there is room to stand side by side. A number's place must be true.
  const shift = frame.isOrdered ? 0 : (index - (plot.series.length - 1) / 2) * Math.min(10, 40 / plot.series.length);
  const placed = series.marks.map((mark) => {
    const [mean, margin] = mark.y;
    const [y, low, high] = [0, -1, 1].map((side) => frame.y(mean + side * (margin || 0)).toFixed(1));
    return {mark, x: Number((frame.x(mark.x) + shift).toFixed(1)), y, low, high};
  }).sort((a, b) => a.x - b.x);

  const isBare = frame.isOrdered && placed.length > MOST_SHAPES;
  if (isBare) {
    const edge = [...placed.map(({x, high}) => `${x} ${high}`), ...placed.map(({x, low}) => `${x} ${low}`).reverse()];
    add(svg, 'path', {'d': `M${edge.join('L')}z`, 'fill': colour, 'fill-opacity': 0.18});
  }
  if (frame.isOrdered) add(svg, 'path', {...line, d: `M${placed.map(({x, y}) => `${x} ${y}`).join('L')}`});
  placed.forEach(({mark, x, y, low, high}, i) => {
    const group = add(svg, 'g', mark.pick ? {class: 'mark'} : {});
    add(group, 'title', {}, shortened(`${series.name} at ${mark.x}: ${estimateText(mark.y, plot.quantity.digits)} ${plot.quantity.unit}`, 200));
    if (!isBare && low !== high) add(group, 'path', {d: `M${x - 3} ${low}h6m-3 0V${high}m-3 0h6`, stroke: colour, fill: 'none'});
    const isShown = !isBare || (i + 2 * series.style) % Math.ceil(placed.length / 5) === 0;
    add(group, 'path', {'d': `M${x} ${y}${shape}`, 'fill': isShown ? colour : 'none', 'pointer-events': 'all'});
    if (mark.pick) group.addEventListener('click', mark.pick);
  });
}

/**
 * @param {Element} parent
 * @param {Plot} plot
 * @returns {Element} its figure
 */
function drawPlot(parent, plot) {
  const figure = add(parent, 'figure');
  add(figure, 'h3', {}, plot.title);
  plot = {...plot, series: plot.series.filter((series) => series.marks.length > 0)};
  if (plot.series.length === 0) {
    add(figure, 'p', {class: 'note'}, 'No run gives this.');
    return figure;
  }
  const svg = add(figure, 'svg', {...CHART_TEXT, 'role': 'img', 'aria-label': shortened(plot.title, 200)});
  const frame = drawFrame(svg, plot);
  plot.series.forEach((_, index) => drawSeries(svg, plot, frame, index));
  const keys = plot.series.filter((series) => series.name);
  const listed = drawNumberedNames(svg, frame.numbered, FRAME.top + FRAME.height + FRAME.axis);
  const height = drawLegend(svg, keys, listed, FRAME.width);
  svg.setAttribute('viewBox', `0 0 ${FRAME.width} ${height}`);
  offerDownload(add(figure, 'figcaption'), plot.title, () => svg);
  return figure;
}
