// The time axis that the chart of PSNR and the timeline of the network share.

const PLOT = {width: 1150, left: 140, right: 16, top: 10, height: 280, axis: 44, lane: 18};

/** @typedef {(value: number) => number} Scale */

/** Up to the last picture of the longest run. */
const SECONDS = Math.max(...DATA.runs.map(({summary}) => Math.max(summary.frames - 1, 1) / summary.fps));

/** @type {Scale} */
const timeToX = (time) => PLOT.left + (PLOT.width - PLOT.right - PLOT.left) * time / SECONDS;

/**
 * @param {Element} svg
 * @param {number} bottom of what it stands under
 */
function drawTimeAxis(svg, bottom) {
  for (let time = 0; time <= SECONDS; time += tickStep(SECONDS)) {
    const place = {'x': timeToX(time), 'y': bottom + 18, 'text-anchor': 'middle'};
    add(svg, 'text', place, String(Number(time.toFixed(4))));
  }
  add(svg, 'text', {'x': timeToX(SECONDS / 2), 'y': bottom + 35, 'text-anchor': 'middle'}, 'Time (s)');
}
