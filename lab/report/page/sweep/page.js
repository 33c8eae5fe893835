// The heading and the table, and the start of the page.

function drawHeading() {
  const keys = DATA.axes.map((axis) => axis.key);
  document.title = keys.length === 0 ? 'A sweep of seeds' : `A sweep of ${keys.join(', ')}`;
  if (DATA.league) document.title = `A comparison of ${LEVELS[COMPARED].length === 1 ? 'one system' : 'systems'}`;
  byId('title').textContent = document.title;
  const runs = DATA.points.reduce((sum, point) => sum + point.seeds, 0);
  byId('conditions').textContent = `${runs} ${DATA.league ? 'live trials' : 'simulated runs'}.${DATA.common ? ` In all: ${DATA.common}` : ''}`;
  for (const warning of DATA.warnings) add(byId('warnings'), 'p', {class: 'warning'}, `Warning: ${warning}`);
}

/**
 * @param {(point: Point) => void} pick
 * @returns {Element[]} the row of each point
 */
function drawPoints(pick) {
  /**
   * @param {?Estimate} estimate
   * @param {Quantity} quantity
   * @returns {Cell}
   */
  const cell = (estimate, {digits}) => estimate ? {text: estimateText(estimate, digits), order: estimate[0]} : {text: ''};
  const headings = [...DATA.axes.map((axis) => axis.label), ...MEASURED.map((measure) => quantityText(DATA.measures[measure]))];
  const gainColumn = DATA.axes.length + 1;
  if (COMPARED >= 0) headings.splice(gainColumn, 0, `Gain over ${comparedName(LEVELS[COMPARED][0])} (dB)`);
  return drawTable(byId('table'), headings, DATA.points.map((point) => {
    const cells = [
      ...point.values.map((value, axis) => textCell(nameOf(axis, value))),
      ...MEASURED.map((measure) => cell(point.means[measure], DATA.measures[measure])),
    ];
    if (COMPARED >= 0) cells.splice(gainColumn, 0, cell(gainOver(point, LEVELS[COMPARED][0], 0), DATA.measures[0]));
    return {cells, pick: () => pick(point)};
  }));
}

function drawPage() {
  /** @param {Point} point */
  const show = (point) => {
    drawPoint(point);
    drawTrials(point);
    rows.forEach((row, index) => row.setAttribute('aria-current', String(DATA.points[index] === point)));
  };
  /** @param {Point} point */
  const pick = (point) => {
    show(point);
    byId('point').scrollIntoView({block: 'nearest'});
  };
  drawHeading();
  drawLeague();
  drawBdRates();
  const rows = drawPoints(pick);
  const {values} = DATA.points[0];
  drawView({measure: 0, across: likeliestAcross(), baseline: values[COMPARED], values}, pick);
  // The worst point's pictures have the most to tell.
  /** @param {Point} point */
  const quality = (point) => point.stills.length > 0 && point.means[0] ? point.means[0][0] : Infinity;
  show(DATA.points.reduce((a, b) => quality(b) < quality(a) ? b : a));
}

drawPage();
