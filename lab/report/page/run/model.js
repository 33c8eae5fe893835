// The embedded data of a page of runs.

/**
 * @typedef {{input: string, scheme: string, mode: 'run'|'sim'|'joined'|'score', interrupted: boolean} &
 *     Record<'seed'|'frames'|'width'|'height'|'fps'|'frames_damaged'|'video_bytes'|
 *     'parity_bytes'|'header_bytes'|'wire_bytes'|'datagrams_sent'|'datagrams_dropped_by_host'|
 *     'datagrams_corrupt'|'datagrams_late'|'damage_reports'|'refreshes'|'repairs'|'frames_late'|
 *     'late_ms_max'|'behind_ms'|'datagrams_repaired', number> &
 *     Record<'psnr_y'|'psnr_y_sent'|'psnr_y_p5'|'ssim_y'|'datagrams_lost'|'datagrams_lost_to_queue'|
 *     'datagrams_lost_to_outage'|'bit_errors'|'latency_ms_p50'|'latency_ms_p99'|'psnr_rgb'|
 *     'psnr_yuv'|'words'|'words_corrected'|'words_failed'|'words_miscorrected'|'words_rescued'|
 *     'luma_ber'|'model_bytes'|'wz_frames'|'wz_frames_failed'|'wz_requests'|'wz_parity_bytes'|
 *     `errors_${'before'|'after'}_bit${number}`, ?number>} Summary
 * @typedef {Record<'psnr_y'|'psnr_y_sent'|'wire_bytes'|'repaired'|'refreshed_mbs'|'concealed_mbs'|
 *     'datagrams_missing'|'datagrams_corrupt', number[]> &
 *     Partial<Record<'psnr_rgb'|'words_failed'|'words_rescued'|'freeze_ms'|'fresh', number[]>> &
 *     {latency_ms?: (?number)[]}} Frames
 * @typedef {Record<string, (?number)[]>} Columns none, if the run has no such table
 * @typedef {{frame: number, source: ?number, received: number}} Still
 * @typedef {{run: number, frame: number, x: number, y: number, source: number,
 *     received: (?number)[]}} Crop
 * @typedef {{label: string, settings: string, link: string, summary: Summary, frames: Frames,
 *     measures: Measured[], network: Columns, flows: Columns, paths: Columns, pathTimeline: Columns,
 *     flowKinds: string[], stills: Still[]}} Run
 */

/**
 * @param {?number} value
 * @param {number} [digits]
 * @returns {string}
 */
function known(value, digits = 0) {
  return value === null ? 'unknown' : value.toFixed(digits);
}

/**
 * @param {Run} run
 * @param {number} bytes
 * @returns {string} the mean rate at which the run sent those bytes
 */
function rateText(run, bytes) {
  return `${(bytes * 8 / 1000 * run.summary.fps / run.summary.frames).toFixed(1)} kbit/s`;
}

/**
 * @param {Run} run
 * @returns {boolean} false for another program's recording, whose counts of bytes, datagrams and repairs are null
 */
function isOurs(run) {
  return run.summary.mode !== 'score';
}

/** @type {{runs: Run[], crops: Crop[], images: string[]}} */
const DATA = JSON.parse(byId('data').textContent || '');

const SCORED = DATA.runs.filter((run) => run.summary.psnr_y !== null);

/** Pictures are compared in RGB only if all were sent so. */
const IN_RGB = SCORED.every((run) => run.frames.psnr_rgb);
const PSNR_NAME = IN_RGB ? 'RGB PSNR' : 'Luma PSNR';

/**
 * @param {Run} run
 * @returns {number[]} of each picture, and empty if the run was not scored
 */
function psnrOf({frames}) {
  return (IN_RGB && frames.psnr_rgb) || frames.psnr_y;
}
