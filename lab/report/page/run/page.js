// The heading, the bytes and the table, and the start of the page.

/** @type {{key: 'video_bytes'|'parity_bytes'|'header_bytes', name: string, colour: string}[]} */
const BYTE_PARTS = [
  {key: 'video_bytes', name: 'video', colour: '#33485e'},
  {key: 'parity_bytes', name: DATA.runs.some(({paths}) => paths.path) ? 'FEC, retransmission and copies' : 'FEC and retransmission', colour: '#e69f00'},
  {key: 'header_bytes', name: 'headers and CRCs', colour: '#b4bcc6'},
];

const MODES = {run: 'live', sim: 'simulated', joined: 'live, joined from records', score: 'a recording'};

/** @type {[string, (summary: Summary, run: Run) => string|number][]} */
const FIGURES = [
  ['Pictures damaged', (s) => `${s.frames_damaged} of ${s.frames}`],
  ['Datagrams lost by the link', (s) => `${known(s.datagrams_lost)} of ${s.datagrams_sent}`],
  ['Of those, to a full queue', (s) => known(s.datagrams_lost_to_queue)],
  ['Of those, to outages', (s) => known(s.datagrams_lost_to_outage)],
  ['Datagrams dropped by a host', (s) => s.datagrams_dropped_by_host],
  ['Datagrams corrupt after correction', (s) => s.datagrams_corrupt],
  ['Datagrams too late to use', (s) => s.datagrams_late],
  ['Datagrams rebuilt or resent in time', (s) => s.datagrams_repaired],
  ['Bit errors', (s) => known(s.bit_errors)],
  ['Damage reports', (s) => s.damage_reports],
  ['Repairs', (s) => s.repairs],
  ['Repairs by intra refresh', (s) => s.refreshes],
  ['Pictures that the host played late', (s) => s.frames_late],
  ['Time that the sender lost (ms)', (s) => s.behind_ms.toFixed(0)],
];

/**
 * Each is shown only if some run has its key.
 * @type {[string, 'luma_ber'|'model_bytes'|'wz_frames', (summary: Summary, run: Run) => string][]}
 */
const CODEC_FIGURES = [
  ['Share of luma bits wrong', 'luma_ber', (s) => Number(s.luma_ber).toExponential(2)],
  ['Rate of the model\'s table', 'model_bytes', (s, run) => rateText(run, Number(s.model_bytes))],
  ['Wyner-Ziv pictures not decoded', 'wz_frames', (s) => `${s.wz_frames_failed} of ${s.wz_frames}`],
  ['Rate of their parity', 'wz_frames', (s, run) => rateText(run, Number(s.wz_parity_bytes))],
  ['Requests for each', 'wz_frames', (s) => (Number(s.wz_requests) / Number(s.wz_frames)).toFixed(2)],
];

/**
 * @param {Run} run
 * @returns {string} the video and the link
 */
function conditionsText({summary, link}) {
  return `${summary.width}x${summary.height}, ${summary.frames} pictures at ` +
      `${Number(summary.fps.toFixed(2))} a second, ${MODES[summary.mode]}` +
      `${summary.interrupted ? ', stopped early' : ''}${summary.psnr_y === null ? ', not scored' : ''}, ` +
      (summary.mode === 'score' ? 'aligned with its reference.' : `seed ${summary.seed}. Link: ${link}.`);
}

function drawHeading() {
  const inputs = new Set(DATA.runs.map((run) => run.summary.input.split('/').pop()));
  document.title = `${[...inputs].join(', ')}: ${DATA.runs.map((run) => run.label).join(' against ')}`;
  byId('title').textContent = document.title;
  const conditions = DATA.runs.map(conditionsText);
  byId('conditions').innerText = new Set(conditions).size === 1 ?
      conditions[0] :
      conditions.map((text, i) => `${DATA.runs[i].label}: ${text}`).join('\n');
}

function drawBytes() {
  for (const part of BYTE_PARTS) {
    addKey(byId('bytes-legend'), `border-top: 12px solid ${part.colour}`, part.name);
  }
  const ours = DATA.runs.filter(isOurs);
  byId('bytes-section').hidden = ours.length === 0;
  const most = Math.max(...ours.map((run) => run.summary.wire_bytes));
  for (const run of ours) {
    add(byId('bytes'), 'b', {}, run.label);
    const bar = add(byId('bytes'), 'div', {class: 'bar'});
    const total = run.summary.wire_bytes;
    const texts = BYTE_PARTS.map((part) => {
      const bytes = run.summary[part.key];
      add(bar, 'div', {style: `width: ${100 * bytes / most}%; background: ${part.colour}`});
      return `${part.name} ${rateText(run, bytes)} (${(100 * bytes / total).toFixed(1)}%)`;
    });
    add(byId('bytes'), 'p', {class: 'note'}, `${total.toLocaleString('en')} bytes: ${texts.join(', ')}`);
  }
}

function drawFigures() {
  const heading = add(byId('figures'), 'tr');
  add(heading, 'td');
  for (const run of DATA.runs) add(heading, 'th', {scope: 'col'}, run.label);
  const figures = DATA.runs.some((run) => run.summary.words) ? [...RGB_FIGURES] : [];
  for (const [name, key, value] of CODEC_FIGURES) {
    if (DATA.runs.some((run) => run.summary[key] !== null)) figures.push([name, (s, run) => s[key] === null ? '' : value(s, run)]);
  }
  DATA.runs[0].measures.forEach(({quantity}, index) => {
    if (DATA.runs.every((run) => run.measures[index].value === null)) return;
    figures.push([quantityText(quantity), (_, run) => measuredText(run.measures[index])]);
  });
  for (const [name, value] of DATA.runs.some(isOurs) ? FIGURES : []) {
    figures.push([name, (s, run) => isOurs(run) ? value(s, run) : 'unknown']);
  }
  for (const [name, value] of figures) {
    const row = add(byId('figures'), 'tr');
    add(row, 'th', {scope: 'row'}, name);
    for (const run of DATA.runs) add(row, 'td', {}, String(value(run.summary, run)));
  }
}

function drawPage() {
  drawHeading();
  byId('over-time').hidden = SCORED.length === 0;
  const moveCursor = SCORED.length > 0 ? drawChart((time) => showNearest(time)) : () => {};
  const showNearest = drawViewer(moveCursor);
  drawNetwork();
  drawPaths();
  drawFlows();
  drawCrops();
  drawBytes();
  drawFigures();
  drawBitErrors();
  byId('settings-section').hidden = !DATA.runs.some(isOurs);
  for (const run of DATA.runs.filter(isOurs)) {
    const details = add(byId('settings'), 'details');
    add(details, 'summary', {}, run.label);
    add(details, 'pre', {}, run.settings);
  }
}

drawPage();
