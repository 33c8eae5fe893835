// The point that the reader has picked: the command that repeats it, and its pictures beside those
// of the points that it is compared with.

/** @param {Point} point */
function drawCommand(point) {
  const seed = /** @type {HTMLInputElement} */ (byId('seed'));
  const last = point.firstSeed + point.seeds - 1;
  seed.min = seed.value = String(point.firstSeed);
  seed.max = String(last);
  byId('seed-note').textContent = point.seeds === 1 ? '' :
      `The point is the mean of seeds ${point.firstSeed} to ${last}. The worst was ${point.worstSeed}.`;
  const write = () => {
    const number = seed.value && seed.validity.valid ? seed.valueAsNumber : point.firstSeed;
    byId('command').textContent = `${point.command} --seed ${number} -o repeat-${DATA.points.indexOf(point) + 1}-${number}`;
  };
  seed.oninput = write;
  write();
}

/**
 * @param {Point} point
 * @param {number} frame
 */
function drawStills(point, frame) {
  byId('pictures').replaceChildren();
  byId('position').textContent = `picture ${frame}, seed ${point.firstSeed}`;
  /**
   * @param {Still[]} stills
   * @param {string} title
   */
  const addStill = (stills, title) => {
    const still = stills.find((candidate) => candidate.frame === frame);
    if (!still) return;
    const figure = add(byId('pictures'), 'figure');
    add(figure, 'img', {src: still.image, alt: title});
    const caption = add(figure, 'figcaption');
    add(caption, 'b', {}, title);
    if (still.psnr_y !== null) add(caption, 'span', {}, `${still.psnr_y.toFixed(1)} dB`);
  };
  addStill(DATA.sources[point.clip], 'source');
  for (const other of DATA.points.filter((other) => liesAt(other, point.values, [COMPARED]))) {
    const name = comparedName(other.values[COMPARED]) || 'received';
    addStill(other.stills, other.firstSeed === point.firstSeed ? name : `${name}, seed ${other.firstSeed}`);
  }
}

/** @param {Point} point */
function drawPoint(point) {
  byId('point-title').textContent =
      point.values.map((value, axis) => `${DATA.axes[axis].key}=${nameOf(axis, value)}`).join(', ') || 'The runs';
  drawCommand(point);
  byId('pictures').replaceChildren();
  byId('stills').hidden = point.stills.length === 0;
  byId('no-stills').hidden = point.stills.length > 0 || Boolean(point.trials && point.trials.failure);
  if (point.stills.length === 0) return;
  const slider = /** @type {HTMLInputElement} */ (byId('slider'));
  slider.value = slider.max = String(point.stills.length - 1);
  const show = () => drawStills(point, point.stills[slider.valueAsNumber].frame);
  slider.oninput = show;
  show();
}
