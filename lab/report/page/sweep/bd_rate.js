// The table of BD-rates, which only a sweep over a rate has.

function drawBdRates() {
  const {along, pairs} = DATA.bdRates;
  if (pairs.length === 0) return;
  byId('bd-rate').hidden = false;
  const axes = [...DATA.axes.keys()].filter((axis) => DATA.axes[axis].key !== along);
  /**
   * @param {?Delta} delta
   * @param {number} digits of its range
   * @returns {Cell[]} the figure, and the range over which it was taken
   */
  const cellsOf = (delta, digits) => !delta ? [{text: ''}, {text: ''}] : [
    {text: estimateText(delta.estimate, 2), order: delta.estimate[0]},
    {text: `${delta.from.toFixed(digits)} to ${delta.to.toFixed(digits)}`, order: delta.from},
  ];
  const headings = ['Baseline', 'BD-rate (%)', 'Over PSNR (dB)', 'BD-PSNR (dB)', 'Over rates (kbit/s)', 'Note'];
  drawTable(byId('bd-rate-table'), [...axes.map((axis) => DATA.axes[axis].label), ...headings], pairs.map((pair) => ({
    cells: [
      ...axes.map((axis) => textCell(nameOf(axis, DATA.points[pair.point].values[axis]))),
      textCell(nameOf(COMPARED, DATA.points[pair.baseline].values[COMPARED])),
      ...cellsOf(pair.rate, 2), ...cellsOf(pair.psnr, 1), {text: pair.note},
    ],
  })));
}
