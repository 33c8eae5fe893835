// Source and received pictures side by side, with a slider through those that the page holds.

const PLAY_STEP_MS = 200;

/**
 * @param {Run} run
 * @param {number} frame
 */
function drawPictures(run, frame) {
  const pictures = byId('pictures');
  const still = run.stills.find((candidate) => candidate.frame === frame);
  if (!still) return;
  /**
   * @param {number} image
   * @param {string} title
   * @param {string} detail
   */
  const addFigure = (image, title, detail) => {
    const figure = add(pictures, 'figure', {'data-image': image});
    const size = {width: run.summary.width, height: run.summary.height, style: 'height: auto'};
    add(figure, 'img', {...size, src: DATA.images[image], alt: title});
    const caption = add(figure, 'figcaption');
    add(caption, 'b', {}, title);
    add(caption, 'span', {}, detail);
  };
  if (still.source !== null && !pictures.querySelector(`[data-image="${still.source}"]`)) {
    addFigure(still.source, 'source', '');
  }
  const whole = IN_RGB ? `${known(run.summary.psnr_rgb, 1)} dB in all` : `${known(run.summary.psnr_y, 1)} dB mean`;
  addFigure(still.received, run.label, `${psnrOf(run)[frame].toFixed(1)} dB here, ${whole}`);
}

/**
 * @param {(time: number) => void} onShow called with the time of each picture shown
 * @returns {(time: number) => void} shows the stored picture nearest to a time
 */
function drawViewer(onShow) {
  const frames = [...new Set(DATA.runs.flatMap((run) => run.stills.map((still) => still.frame)))];
  frames.sort((a, b) => a - b);
  if (frames.length === 0) {
    byId('viewer').hidden = true;
    return () => {};
  }
  const fps = DATA.runs[0].summary.fps;
  const slider = /** @type {HTMLInputElement} */ (byId('slider'));
  slider.max = String(frames.length - 1);

  /** @param {number} place among the stored pictures */
  const show = (place) => {
    const frame = frames[place];
    slider.value = String(place);
    byId('position').textContent = `picture ${frame}, at ${(frame / fps).toFixed(2)} s`;
    byId('pictures').replaceChildren();
    for (const run of DATA.runs) drawPictures(run, frame);
    onShow(frame / fps);
  };
  /** @param {(frame: number) => number} cost */
  const showLeast = (cost) => {
    const costs = frames.map(cost);
    show(costs.indexOf(Math.min(...costs)));
  };

  let timer = 0;
  byId('play').addEventListener('click', () => {
    clearInterval(timer);
    const step = () => show((slider.valueAsNumber + 1) % frames.length);
    timer = timer ? 0 : setInterval(step, PLAY_STEP_MS);
    byId('play').textContent = timer ? 'Pause' : 'Play';
  });
  slider.addEventListener('input', () => show(slider.valueAsNumber));
  byId('worst').addEventListener('click', () => showLeast(
      (frame) => Math.min(...DATA.runs.map((run) => psnrOf(run)[frame] || Infinity))));

  show(Math.floor(frames.length / 2));
  return (time) => showLeast((frame) => Math.abs(frame / fps - time));
}
