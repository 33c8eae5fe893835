// The embedded data, and the helpers that build elements. Text only ever goes in as text.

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

/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = ['#d55e00', '#0072b2', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Adds an element to `parent`, in the parent's namespace.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string|number>} [attributes]
 * @param {string} [text]
 * @returns {Element}
 */
function add(parent, tag, attributes = {}, text = '') {
  const namespace = tag === 'svg' ? 'http://www.w3.org/2000/svg' : parent.namespaceURI;
  const element = document.createElementNS(namespace, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * @param {Element} legend
 * @param {string} style of the swatch
 * @param {string} text
 */
function addKey(legend, style, text) {
  const key = add(legend, 'span');
  add(key, 'i', {style});
  key.append(text);
}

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
