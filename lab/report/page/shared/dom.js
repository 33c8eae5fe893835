// The helpers that build elements, and what the pages share. Text only ever goes in as text.

/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
const COLOURS = ['#d55e00', '#0072b2', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];

/** The same in a run's report and on the dashboard. */
const NETWORK_COLOURS = {
  capacity: '#8a94a0', sent: '#0072b2', delivered: '#009e73', cross: '#cc79a7', queue: '#d55e00', frozen: '#e69f00',
};

/** Of each of several paths. */
const PATH_COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];

/**
 * What paths.csv tells of a path.
 * @type {[column: string, heading: string, digits: number][]}
 */
const PATH_FIGURES = [
  ['share_percent', 'Share of the bytes (%)', 1], ['sent_kbps', 'Sent (kbit/s)', 0], ['delivered_kbps', 'Delivered (kbit/s)', 0],
  ['delay_ms', 'One-way delay (ms)', 0], ['loss_percent', 'Lost (%)', 1],
];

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
 * Leaves out what is null or absent.
 * @param {unknown[]} values
 */
function numbersIn(values) {
  return values.flatMap((value) => typeof value === 'number' ? [value] : []);
}
