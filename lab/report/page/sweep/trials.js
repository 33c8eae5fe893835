// What only a comparison of live systems has: its league, and each trial over time and at other deadlines.

function drawLeague() {
  if (!DATA.league) return;
  const {quantities, tables} = DATA.league;
  byId('league').hidden = false;
  for (const {title, entries} of tables) {
    if (title) add(byId('league-tables'), 'h3', {}, title);
    drawTable(byId('league-tables'), ['Place', 'System', ...quantities.map(quantityText), 'Note'], entries.map((entry) => ({
      cells: [
        textCell(entry.place), {text: nameOf(COMPARED, entry.system)},
        ...entry.figures.map((figure, i) =>
          figure ? {text: estimateText(figure, quantities[i].digits), order: figure[0]} : {text: ''}),
        {text: entry.note},
      ],
    })));
  }
}

/**
 * @param {Timeline} timeline
 * @param {'psnr_y'|'age_ms'|'sent_kbps'|'capacity_kbps'} key
 * @returns {Mark[]}
 */
function marksOverTime(timeline, key) {
  return timeline[key].map((value, step) => ({x: String(step * timeline.step_ms / 1000), y: [value, null]}));
}

/** @param {Point} point which is drawn with those that it is compared with */
function drawTrials(point) {
  const charts = byId('trial-charts');
  charts.replaceChildren();
  if (!point.trials) return;
  byId('failure').hidden = !point.trials.failure;
  byId('failure').textContent = point.trials.failure;
  const rivals = DATA.points.filter((other) => liesAt(other, point.values, [COMPARED]));
  const all = rivals.flatMap(({trials}) => trials ? [trials] : []);
  /** @param {(trials: Trials) => Mark[]} marksOf */
  const seriesOfRivals = (marksOf) => rivals.map(({values, trials}) => ({
    name: comparedName(values[COMPARED]), style: LEVELS[COMPARED].indexOf(values[COMPARED]), marks: trials ? marksOf(trials) : [],
  }));
  /**
   * @param {string} title
   * @param {'psnr_y'|'age_ms'|'sent_kbps'} key
   * @param {Omit<Quantity, 'key'>} quantity
   * @param {Series[]} [more]
   */
  const drawOverTime = (title, key, quantity, more = []) => drawPlot(charts, {
    title: `${title}, on seed ${point.firstSeed}`, xLabel: 'Time (s)', quantity: {key, ...quantity}, withZero: key !== 'psnr_y',
    series: [...seriesOfRivals(({timeline}) => marksOverTime(timeline, key)), ...more],
  });

  // As far as any system still gains, and at least to twice the deadline.
  const settled = all.map(({deadlines}) => deadlines.find(([, [mean]]) => mean > deadlines[deadlines.length - 1][1][0] - 0.5));
  const longest = Math.max(...all.map(({deadline}) => 2 * deadline), ...settled.map((entry) => entry ? entry[0] : 0));
  drawPlot(charts, {
    title: 'Quality, had the same pictures been due at another deadline', xLabel: 'Deadline (ms)', quantity: DATA.measures[0],
    series: seriesOfRivals(({deadlines}) => deadlines.filter(([ms]) => ms <= longest).map(([ms, y]) => ({x: String(ms), y}))),
  });
  drawOverTime('Quality over time', 'psnr_y', DATA.measures[0]);
  const limited = all.find(({timeline}) => timeline.capacity_kbps.length > 0);
  const capacity = limited ? marksOverTime(limited.timeline, 'capacity_kbps') : [];
  drawOverTime('Rate over time', 'sent_kbps', {name: 'Sent', unit: 'kbit/s', digits: 0},
      [{name: 'capacity', style: 6, dashed: true, marks: capacity}]);
  drawOverTime('Age of the newest picture', 'age_ms', {name: 'Age', unit: 'ms', digits: 0});
}
