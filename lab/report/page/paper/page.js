// For each paper: its scorecard, its figures redrawn, and links to the sweeps behind them.

/**
 * @typedef {{name: string, origin: string, points: [string, Estimate][], commands: string[]}} Line
 * @typedef {{title: string, clip: string, xLabel: string, quantity: Quantity, isDifference: boolean,
 *     logarithmic: boolean, isTable: boolean, lines: Line[]}} Figure
 * @typedef {{title: string, authors: string, note: string, scores: string[][], figures: Figure[],
 *     notes: string[], omissions: string[][],
 *     clips: {name: string, file: ?string, compressed: boolean}[],
 *     experiments: {name: string, title: string, seeds: number, folders: (?string)[]}[]}} Paper
 */

/** @type {Paper[]} */
const PAPERS = JSON.parse(byId('data').textContent || '');

/** @type {Record<string, string>} */
const VERDICT_SIGNS = {holds: '✓ ', differs: '✗ ', unclear: '? '};

/**
 * @param {Element} parent
 * @param {Paper} paper
 */
function drawHeading(parent, paper) {
  const header = add(parent, 'header');
  add(header, 'h1', {}, paper.title);
  add(header, 'p', {}, [paper.authors, paper.note].filter(Boolean).join('. '));
  for (const {name, file, compressed} of paper.clips) {
    if (file === null) {
      add(header, 'p', {class: 'warning'}, `The clip ${name} is missing, so nothing was run on it.`);
    } else {
      add(header, 'p', {}, `${name} is ${file}${compressed ? ', a compressed copy that is smoother than the original' : ''}.`);
    }
  }
}

/**
 * @param {Element} parent
 * @param {Paper} paper
 */
function drawScorecard(parent, paper) {
  add(parent, 'h2', {}, 'Scorecard');
  const rows = paper.scores.map((texts) => {
    const verdict = texts[texts.length - 1];
    return {cells: [...texts.slice(0, -1), (VERDICT_SIGNS[verdict] || '') + verdict].map((text) => ({text}))};
  });
  drawTable(parent, ['Claim', 'Where', 'Clip', 'Paper', 'Ours, with 95% interval', 'Method off', 'Verdict'], rows);
  add(parent, 'p', {class: 'note'},
      'A claim holds if our whole interval agrees with it, differs if none of the interval does, and is otherwise unclear. ' +
      'Only those three verdicts count. A calibration is true by construction, or was fitted, or agrees as well with the method off. ' +
      'A cause shows why a claim differs, and ours marks a method or conditions that the paper does not have.');
  const notes = add(parent, 'ol');
  for (const note of paper.notes) add(notes, 'li', {}, note);
  if (paper.omissions.length === 0) return;

  add(parent, 'h2', {}, 'Not tested');
  const omissions = add(parent, 'ul');
  for (const [claim, source, why] of paper.omissions) add(omissions, 'li', {}, `${claim}${source && ` (${source})`}. ${why}`);
}

/**
 * @param {Line} line
 * @returns {string}
 */
function nameOf(line) {
  return line.origin ? `${line.name}, ${line.origin}` : line.name;
}

/**
 * @param {Element} parent
 * @param {Figure} figure
 */
function drawNumbers(parent, figure) {
  const places = [...new Set(figure.lines.flatMap((line) => line.points.map(([x]) => x)))];
  const columns = figure.lines.map((line) => new Map(line.points));
  drawTable(parent, [figure.xLabel, ...figure.lines.map(nameOf)], places.map((x) => ({
    cells: [textCell(x), ...columns.map((column) => {
      const y = column.get(x);
      return y ? {text: estimateText(y, figure.quantity.digits), order: y[0]} : {text: ''};
    })],
  })));
}

/**
 * @param {Element} parent
 * @param {Figure} figure
 * @param {string[]} names of the paper's lines, so that each keeps its colour
 */
function drawFigure(parent, figure, names) {
  if (figure.isTable) {
    const table = add(parent, 'figure');
    add(table, 'h3', {}, `${figure.title} (${figure.clip})`);
    drawNumbers(table, figure);
    add(table, 'figcaption', {}, quantityText(figure.quantity));
    return;
  }
  const series = figure.lines.map((line) => ({
    name: nameOf(line), style: names.indexOf(line.name), dashed: line.origin !== '',
    marks: line.points.map(([x, y], i) => {
      const text = line.commands[Math.min(i, line.commands.length - 1)];
      return {x, y, pick: text ? () => Object.assign(command, {hidden: false, textContent: text}) : undefined};
    }),
  }));
  const drawn = drawPlot(parent, {
    ...figure, series, title: `${figure.title} (${figure.clip})`, withZero: figure.isDifference,
    lead: figure.isDifference ? 'Δ ' : '',
  });
  const command = add(drawn, 'pre', {class: 'command', hidden: ''});
  if (figure.lines.length === 0) return;

  const details = add(drawn, 'details');
  add(details, 'summary', {}, 'Numbers');
  drawNumbers(details, figure);
}

/**
 * @param {Element} parent
 * @param {Paper} paper
 */
function drawExperiments(parent, paper) {
  add(parent, 'h2', {}, 'Experiments');
  const list = add(parent, 'ul');
  for (const {name, title, seeds, folders} of paper.experiments) {
    const item = add(list, 'li', {}, `${title || name}; ${seeds} seeds:`);
    paper.clips.forEach((clip, i) => {
      const folder = folders[i];
      if (clip.file === null || folder === null) return;
      item.append(' ');
      add(item, 'a', {href: `./${encodeURIComponent(folder)}/report.html`}, clip.name);
    });
  }
}

function drawPage() {
  document.title = `Reproduced: ${PAPERS.map((paper) => paper.title).join('; ')}`;
  for (const paper of PAPERS) {
    const section = add(byId('papers'), 'section');
    drawHeading(section, paper);
    drawScorecard(section, paper);
    add(section, 'h2', {}, 'Figures');
    add(section, 'p', {class: 'note'}, 'Means with 95% intervals. Click a point for the command that repeats its first seed.');
    const charts = add(section, 'div', {class: 'charts'});
    const names = [...new Set(paper.figures.flatMap((figure) => figure.lines.map((line) => line.name)))];
    for (const figure of paper.figures) drawFigure(charts, figure, names);
    drawExperiments(section, paper);
  }
}

drawPage();
