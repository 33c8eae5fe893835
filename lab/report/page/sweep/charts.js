// Quality, gain, freezes, overhead and latency against one swept key, with the controls that choose it.

/**
 * @typedef {{measure: number, across: number, baseline: string, values: string[]}} View `values` hold
 *     for the axes that are neither across nor compared
 */

/** @returns {number} the axis that most likely belongs along the bottom */
function likeliestAcross() {
  const others = [...DATA.axes.keys()].filter((axis) => axis !== COMPARED);
  /** @param {number} axis */
  const worth = (axis) => DATA.axes[axis].key === 'input' ? 0 : LEVELS[axis].length;
  return others.length === 0 ? COMPARED : others.reduce((a, b) => worth(b) >= worth(a) ? b : a);
}

/**
 * @param {View} view
 * @param {(point: Point) => ?Estimate} valueOf
 * @param {(point: Point) => void} pick
 * @returns {Series[]}
 */
function seriesOf(view, valueOf, pick) {
  const shown = DATA.points.filter((point) => liesAt(point, view.values, [view.across, COMPARED]));
  /** @param {Point[]} points */
  const marksOf = (points) => points.flatMap((point) => {
    const y = valueOf(point);
    const x = view.across < 0 ? 'all runs' : nameOf(view.across, point.values[view.across]);
    return y ? [{x, y, pick: () => pick(point)}] : [];
  });
  if (view.across === COMPARED) return [{name: '', style: 0, marks: marksOf(shown)}];
  return LEVELS[COMPARED].map((level, style) =>
    ({name: comparedName(level), style, marks: marksOf(shown.filter((point) => point.values[COMPARED] === level))}));
}

/**
 * @param {View} view
 * @param {(point: Point) => void} pick
 */
function drawCharts(view, pick) {
  const charts = byId('charts');
  charts.replaceChildren();
  const xLabel = view.across < 0 ? '' : DATA.axes[view.across].label;
  /**
   * @param {string} title
   * @param {number} measure
   * @param {boolean} withZero
   */
  const drawMeans = (title, measure, withZero) => drawPlot(charts, {
    title, xLabel, withZero, quantity: DATA.measures[measure],
    series: seriesOf(view, (point) => point.means[measure], pick),
  });
  /** @param {string} key */
  const measureOf = (key) => DATA.measures.findIndex((measure) => measure.key === key);

  drawMeans(DATA.measures[view.measure].name, view.measure, false);
  if (COMPARED >= 0) {
    drawPlot(charts, {
      title: `Difference from ${comparedName(view.baseline)}, seed by seed`,
      xLabel, withZero: true, lead: 'Δ ', quantity: DATA.measures[view.measure],
      series: seriesOf(view, (point) => gainOver(point, view.baseline, view.measure), pick),
      // The baseline keeps its place, so that a number stands for one name in every chart.
      places: seriesOf(view, (point) => point.means[view.measure], pick).flatMap(({marks}) => marks.map(({x}) => x)),
    });
  }
  const frozen = measureOf('freeze_percent');
  const someFreeze = DATA.points.some((point) => (point.means[frozen] || [0])[0] > 0);
  if (someFreeze && frozen !== view.measure) drawMeans('Time frozen', frozen, true);
  if (DATA.league) drawMeans('Rate on the wire', measureOf('wire_kbps'), true);
  else drawMeans('Overhead', measureOf('overhead_percent'), true);
  drawMeans('Latency from capture to play-out', measureOf('latency_ms_p50'), true);
}

/**
 * @param {string} label
 * @param {string[]} names
 * @param {number} chosen
 * @param {(index: number) => void} choose
 */
function addChoice(label, names, chosen, choose) {
  if (names.length < 2) return;
  const select = /** @type {HTMLSelectElement} */ (add(add(byId('choices'), 'label', {}, `${label} `), 'select'));
  for (const name of names) add(select, 'option', {}, shortened(name, 80));
  select.selectedIndex = chosen;
  select.addEventListener('change', () => choose(select.selectedIndex));
}

/**
 * @param {View} view
 * @param {(point: Point) => void} pick
 */
function drawView(view, pick) {
  byId('choices').replaceChildren();
  /** @param {Partial<View>} change */
  const redraw = (change) => {
    view = {...view, ...change};
    // Only a new axis changes which controls there are, and drawing them again loses the focus.
    ('across' in change ? drawView : drawCharts)(view, pick);
  };
  addChoice('Show', MEASURED.map((measure) => quantityText(DATA.measures[measure])), MEASURED.indexOf(view.measure),
      (i) => redraw({measure: MEASURED[i]}));
  addChoice('against', DATA.axes.map((axis) => axis.key), view.across, (across) => redraw({across}));
  DATA.axes.forEach(({key}, axis) => {
    const levels = LEVELS[axis];
    const names = levels.map((level) => nameOf(axis, level));
    if (axis === COMPARED) {
      const hasAllPairs = DATA.points.some((point) => point.differences.length === levels.length - 1);
      addChoice('baseline', hasAllPairs ? names : [], levels.indexOf(view.baseline), (i) => redraw({baseline: levels[i]}));
    } else if (axis !== view.across) {
      addChoice(key, names, levels.indexOf(view.values[axis]),
          (i) => redraw({values: view.values.map((value, other) => other === axis ? levels[i] : value)}));
    }
  });
  drawCharts(view, pick);
}
