// The sliders and switches. Each shows what the programs say, unless it has just been moved.

/**
 * @typedef {Record<string, string>} Settings those that have an effect now
 * @typedef {{key: string, name: string, stops: number[], text: (value: number) => string}} Slider
 * @typedef {{key: string, name: string, off: string, on: string, codecs?: string[]}} Switch
 */

/** @type {Slider[]} */
const SLIDERS = [
  {key: 'channel.loss', name: 'Loss', stops: [0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5],
    text: (value) => `${tickText(100 * value)}%`},
  {key: 'channel.ber', name: 'Bit errors', stops: [0, 1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2],
    text: tickText},
  {key: 'channel.delay_ms', name: 'Delay', stops: [0, 5, 10, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500],
    text: (value) => `${value} ms`},
  {key: 'channel.rate_kbps', name: 'Rate', stops: [32, 64, 128, 256, 512, 1000, 2000, 4000, 8000, 20000, 0],
    text: (value) => value === 0 ? 'no limit' : `${value} kbit/s`},
];

/** @type {Switch[]} */
const SWITCHES = [
  {key: 'fec.code', name: 'Convolutional code', off: 'none', on: 'conv', codecs: ['h263', 'h264']},
  {key: 'feedback.ifr', name: 'IFR', off: 'false', on: 'true', codecs: ['h263']},
  {key: 'feedback.newpred', name: 'NEWPRED', off: 'off', on: 'nack', codecs: ['h263', 'h264']},
  {key: 'repair.parity', name: 'Packet FEC', off: '0', on: 'auto'},
  {key: 'repair.retransmit', name: 'Retransmission', off: 'false', on: 'true'},
];

/** Long enough for the programs to report a change back. */
const SETTLING_MS = 1000;

/** @returns {string} the section of the path that the sliders and the button act on */
function steeredSection() {
  return /** @type {HTMLSelectElement} */ (byId('path')).value || 'channel';
}

/** @param {Settings} settings */
function offerPaths(settings) {
  const sections = ['channel', 'path2', 'path3', 'path4'].filter((section) => `${section}.delay_ms` in settings);
  if (sections.length === byId('path').children.length) return;
  byId('path').textContent = '';
  sections.forEach((value, index) => add(byId('path'), 'option', {value}, `path ${index + 1}`));
  byId('path-choice').hidden = sections.length < 2;
}

/**
 * @param {(assignment: string) => void} send
 * @returns {(settings: Settings) => void} brings the controls up to date
 */
function makeControls(send) {
  let movedAt = -Infinity;
  const change = (/** @type {string} */ assignment) => {
    movedAt = performance.now();
    send(assignment);
  };

  const sliders = SLIDERS.map(({key: id, name, stops, text}) => {
    const keyNow = () => id.replace('channel', steeredSection());
    const label = add(byId('sliders'), 'label', {class: 'slider'}, name);
    const output = add(label, 'output');
    const input = /** @type {HTMLInputElement} */ (add(label, 'input', {id, type: 'range', min: 0, max: stops.length - 1}));
    input.addEventListener('input', () => {
      output.textContent = text(stops[input.valueAsNumber]);
      change(`${keyNow()}=${stops[input.valueAsNumber]}`);
    });
    return (/** @type {Settings} */ settings) => {
      const key = keyNow();
      const value = Number(settings[key] || 0);
      const distances = stops.map((stop) => Math.abs(stop - value));
      input.value = String(distances.indexOf(Math.min(...distances)));
      input.disabled = !(key in settings);
      output.textContent = input.disabled ? 'not in use' : text(value);
    };
  });

  const switches = SWITCHES.map(({key, name, off, on, codecs}) => {
    const label = add(byId('switches'), 'label', {class: 'switch'});
    const input = /** @type {HTMLInputElement} */ (add(label, 'input', {id: key, type: 'checkbox'}));
    label.append(` ${name}`);
    let whenOn = on;
    input.addEventListener('change', () => change(`${key}=${input.checked ? whenOn : off}`));
    return (/** @type {Settings} */ settings) => {
      input.disabled = !(key in settings) || (codecs !== undefined && !codecs.includes(settings['codec.name']));
      input.checked = !input.disabled && settings[key] !== off;
      if (input.checked) whenOn = settings[key];
    };
  });

  return (settings) => {
    offerPaths(settings);
    if (performance.now() - movedAt < SETTLING_MS) return;
    for (const update of [...sliders, ...switches]) update(settings);
  };
}
