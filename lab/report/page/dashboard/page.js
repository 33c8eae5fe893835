// Asks for the newest state, draws it, and asks again.

/**
 * @typedef {{url: string, marks: string}} View `marks` has a 1 for each macroblock to tint
 * @typedef {{frame: number, width: number, height: number, rgb: boolean, source: ?View, received: View}} Pictures
 * @typedef {{pictures: ?Pictures, settings: Settings, measures: Measured[], points: Point[], trouble: string}} State
 */

const TINTS = {source: 'rgba(0, 200, 120, 0.4)', received: 'rgba(255, 0, 200, 0.4)'};

// A browser sends no fragment to any server, and this keeps it out of the history too.
if (location.hash.startsWith('#token=')) {
  sessionStorage.token = decodeURIComponent(location.hash.slice('#token='.length));
  history.replaceState(null, '', location.pathname);
}

/**
 * @param {string} id
 * @param {string} text none hides it
 */
function tell(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

/**
 * @param {string} path
 * @param {string} [body] makes it a POST
 * @returns {Promise<Response>}
 */
function request(path, body) {
  const token = String(sessionStorage.token || '').replace(/[^!-~]/g, '');
  return fetch(path, {method: body === undefined ? 'GET' : 'POST', headers: {Authorization: `Bearer ${token}`}, body});
}

/** Changes go one at a time, so that the last to be made is the one that stays. */
let posted = Promise.resolve();

/**
 * @param {string} path
 * @param {string} body
 */
function post(path, body) {
  posted = posted.then(() => request(path, body)).then((reply) => reply.text())
      .catch(() => 'The dashboard does not answer.').then((text) => tell('reply', text));
}

/**
 * @param {'source'|'received'} side
 * @param {Pictures} pictures
 * @returns {Promise<number>} its marked macroblocks
 */
async function drawView(side, pictures) {
  const view = pictures[side];
  if (!view) return 0;
  const image = new Image();
  image.src = view.url;
  await image.decode();
  const canvas = /** @type {HTMLCanvasElement} */ (byId(side));
  [canvas.width, canvas.height] = [image.width, image.height];
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  context.drawImage(image, 0, 0);
  const columns = Math.ceil(pictures.width / 16);
  const marked = [...view.marks].flatMap((mark, index) => mark === '1' ? [index] : []);
  if (/** @type {HTMLInputElement} */ (byId('tint')).checked) {
    context.scale(16 * image.width / pictures.width, 16 * image.height / pictures.height);
    for (const index of marked) context.rect(index % columns, Math.floor(index / columns), 1, 1);
    context.fillStyle = TINTS[side];
    context.fill();
  }
  return marked.length;
}

/** @param {State} state */
async function drawPictures({pictures, settings}) {
  if (!pictures) return;
  const [refreshed, concealed] = await Promise.all([drawView('source', pictures), drawView('received', pictures)]);
  byId('refreshed').textContent = pictures.source ? `${refreshed} macroblocks refreshed` : 'not to hand for this picture';
  byId('concealed').textContent = `${concealed} macroblocks concealed`;
  byId('status').textContent = `Picture ${pictures.frame}, ${pictures.width}x${pictures.height}, ${settings['codec.name']}. ` +
      `Quality is ${pictures.rgb ? 'RGB' : 'luma'} PSNR of the pictures that the dashboard had time for.`;
}

async function follow() {
  const updateControls = makeControls((assignment) => post('set', assignment));
  let [frame, seconds] = [-1, -1];
  for (let pause = 0; ; await new Promise((resolve) => setTimeout(resolve, pause))) {
    pause = 500;
    try {
      const reply = await request('state');
      byId('login').hidden = reply.status !== 401;
      if (!reply.ok) {
        tell('trouble', await reply.text());
        continue;
      }
      const state = /** @type {State} */ (await reply.json());
      tell('trouble', state.trouble);
      updateControls(state.settings);
      if (state.pictures && state.pictures.frame !== frame) await drawPictures(state);
      const newest = state.points[state.points.length - 1];
      if (newest && newest.seconds !== seconds) {
        drawRolling(state.points);
        drawMeasures(state.measures);
      }
      [frame, seconds, pause] = [state.pictures ? state.pictures.frame : -1, newest ? newest.seconds : -1, 25];
    } catch (error) {
      tell('trouble', 'The dashboard does not answer. The run may have ended.');
    }
  }
}

addKey(byId('tints'), `height: 12px; background: ${TINTS.source}`, 'refreshed');
addKey(byId('tints'), `height: 12px; background: ${TINTS.received}`, 'concealed');
addKey(byId('shading'), `height: 12px; background: ${NETWORK_COLOURS.frozen}; opacity: 0.45`, 'picture frozen');
byId('outage').addEventListener('click', () => post('outage', steeredSection()));
byId('login').addEventListener('submit', (event) => {
  event.preventDefault();
  sessionStorage.token = /** @type {HTMLInputElement} */ (byId('token')).value.trim();
});
follow();
