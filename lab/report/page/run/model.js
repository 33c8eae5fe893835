// The embedded data of a page of runs.

/**
 * @typedef {{input: string, scheme: string, mode: 'run'|'sim'|'joined', interrupted: boolean} &
 *     Record<'seed'|'frames'|'width'|'height'|'fps'|'psnr_y'|'psnr_y_sent'|'psnr_y_p5'|'ssim_y'|
 *     'frames_damaged'|'video_bytes'|'parity_bytes'|'header_bytes'|'wire_bytes'|'datagrams_sent'|
 *     'datagrams_dropped_by_host'|'datagrams_corrupt'|'datagrams_late'|'damage_reports'|
 *     'refreshes'|'repairs', number> &
 *     Record<'datagrams_lost'|'datagrams_lost_to_queue'|'datagrams_lost_to_outage'|'bit_errors'|
 *     'latency_ms_p50'|'latency_ms_p99', ?number>} Summary
 * @typedef {Record<'psnr_y'|'psnr_y_sent'|'wire_bytes'|'repaired'|'refreshed_mbs'|'concealed_mbs'|
 *     'datagrams_missing'|'datagrams_corrupt', number[]>} Frames
 * @typedef {{frame: number, source: ?number, received: number}} Still
 * @typedef {{label: string, settings: string, link: string, summary: Summary, frames: Frames,
 *     stills: Still[]}} Run
 */

/**
 * @param {Run} run
 * @param {number} bytes
 * @returns {string} the mean rate at which the run sent those bytes
 */
function rateText(run, bytes) {
  return `${(bytes * 8 / 1000 * run.summary.fps / run.summary.frames).toFixed(1)} kbit/s`;
}

/** @type {{runs: Run[], images: string[]}} */
const DATA = JSON.parse(byId('data').textContent || '');
