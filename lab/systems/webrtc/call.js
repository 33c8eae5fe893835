// Both ends of a WebRTC call. Pictures come as I420 on one WebSocket, and go back as Y4M on another.

/**
 * @type {Record<'camera'|'screen'|'to'|'width'|'height'|'fps'|'codec'|'fec'|'kbps'|'start_kbps'|
 *     'degradation'|'hint', string>}
 */
const OPTIONS = JSON.parse(document.scripts[0].text);

/** Chromium's own interfaces for raw pictures, which the standard library's types lack. */
const {MediaStreamTrackGenerator, MediaStreamTrackProcessor, VideoFrame: RawFrame} = /** @type {any} */ (window);

/** @type {Record<string, string[]>} The payload formats of each kind of FEC. */
const FEC_FORMATS = {none: [], flexfec: ['video/flexfec-03'], ulpfec: ['video/red', 'video/ulpfec']};

const STATS_PERIOD_MS = 500;

/**
 * @param {string} url
 * @returns {Promise<WebSocket>}
 */
function connect(url) {
  const socket = new WebSocket(url);
  socket.binaryType = 'arraybuffer';
  return new Promise((resolve, reject) => {
    socket.onopen = () => resolve(socket);
    socket.onerror = () => reject(new Error('the page cannot reach rainfade'));
  });
}

/** @returns {RTCRtpCodecCapability[]} the one codec, with retransmission and any FEC */
function wantedCodecs() {
  const all = (RTCRtpReceiver.getCapabilities('video') || {codecs: []}).codecs;
  const codec = all.find(({mimeType, sdpFmtpLine = ''}) =>
    mimeType.toLowerCase() === `video/${OPTIONS.codec}` && !sdpFmtpLine.includes('packetization-mode=0'));
  if (!codec) throw new Error(`this Chromium has no codec ${OPTIONS.codec}; choose from h264, vp8, vp9, av1`);
  const formats = FEC_FORMATS[OPTIONS.fec];
  if (!formats) throw new Error(`fec cannot be ${OPTIONS.fec}; choose from ${Object.keys(FEC_FORMATS).join(', ')}`);
  const fec = all.filter(({mimeType}) => formats.includes(mimeType));
  if (fec.length < formats.length) throw new Error(`this Chromium offers no ${OPTIONS.fec}`);
  return [codec, ...all.filter(({mimeType}) => mimeType === 'video/rtx'), ...fec];
}

/**
 * @param {string} sdp
 * @returns {string} with no candidate, so that the ends cannot find a way round the channel
 */
function withoutCandidates(sdp) {
  return sdp.replace(/^a=candidate:.*\r\n/gm, '');
}

/**
 * An encoding's maxBitrate leaves FEC out. These parameters limit all that is sent.
 * @param {string} sdp of the answer
 * @returns {string}
 */
function withBitrates(sdp) {
  const [, type] = sdp.match(/^m=video \S+ \S+ (\d+)/m) || [];
  const rates = `x-google-max-bitrate=${OPTIONS.kbps};x-google-start-bitrate=${OPTIONS.start_kbps}`;
  const line = new RegExp(`^a=fmtp:${type} .*`, 'm');
  return line.test(sdp) ? sdp.replace(line, `$&;${rates}`) : `${sdp}a=fmtp:${type} ${rates}\r\n`;
}

/**
 * @param {RTCPeerConnection} peer
 * @returns {Promise<number>} the port of its candidate on loopback
 */
function loopbackPort(peer) {
  return new Promise((resolve, reject) => {
    peer.onicecandidate = ({candidate}) => {
      if (!candidate) reject(new Error('Chromium offers no candidate on 127.0.0.1'));
      else if (candidate.address === '127.0.0.1' && candidate.protocol === 'udp') resolve(Number(candidate.port));
    };
  });
}

/**
 * Sends each picture as soon as the receiver gives it up, with a new header where its size changes.
 * @param {MediaStreamTrack} track
 * @param {WebSocket} screen
 */
async function showPictures(track, screen) {
  const reader = new MediaStreamTrackProcessor({track, maxBufferSize: 30}).readable.getReader();
  let size = '';
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    const frame = next.value;
    if (frame.format !== 'I420') throw new Error(`Chromium decodes to ${frame.format}, and not to I420`);
    const sizeNow = `W${frame.visibleRect.width} H${frame.visibleRect.height}`;
    const lead = new TextEncoder().encode(`${sizeNow === size ? '' : `YUV4MPEG2 ${sizeNow} C420jpeg\n`}FRAME\n`);
    size = sizeNow;
    const bytes = new Uint8Array(lead.length + frame.allocationSize());
    bytes.set(lead);
    await frame.copyTo(bytes.subarray(lead.length));
    frame.close();
    screen.send(bytes);
  }
}

/**
 * @param {WritableStream} track
 * @param {WebSocket} camera
 */
function feedPictures(track, camera) {
  const writer = track.getWriter();
  const layout = {format: 'I420', codedWidth: Number(OPTIONS.width), codedHeight: Number(OPTIONS.height)};
  camera.onmessage = ({data}) =>
    writer.write(new RawFrame(data, {...layout, timestamp: Math.round(1000 * performance.now()), transfer: [data]}));
}

/**
 * @param {RTCPeerConnection[]} peers
 * @returns {Promise<string>} their statistics of the video, as JSON
 */
async function statsText(peers) {
  /** @type {Record<string, object>} */
  const kept = {};
  for (const peer of peers) {
    (await peer.getStats()).forEach((entry) => {
      if (['inbound-rtp', 'outbound-rtp'].includes(entry.type)) kept[entry.type] = entry;
    });
  }
  return JSON.stringify(kept, null, 2);
}

/** @param {WebSocket} screen */
async function call(screen) {
  // Only a page that has been allowed a device is offered loopback.
  (await navigator.mediaDevices.getUserMedia({audio: true})).getTracks().forEach((track) => track.stop());
  const sender = new RTCPeerConnection({iceServers: []});
  const receiver = new RTCPeerConnection({iceServers: []});
  const track = new MediaStreamTrackGenerator({kind: 'video'});
  track.contentHint = OPTIONS.hint;
  const encoding = {maxBitrate: 1000 * Number(OPTIONS.kbps), maxFramerate: 2 * Number(OPTIONS.fps)};
  const transceiver = sender.addTransceiver(track, {direction: 'sendonly', sendEncodings: [encoding]});
  transceiver.setCodecPreferences(wantedCodecs());

  const port = loopbackPort(receiver);
  const offer = await sender.createOffer();
  await sender.setLocalDescription(offer);
  await receiver.setRemoteDescription({type: 'offer', sdp: withoutCandidates(offer.sdp || '')});
  const answer = await receiver.createAnswer();
  await receiver.setLocalDescription(answer);
  await sender.setRemoteDescription({type: 'answer', sdp: withBitrates(withoutCandidates(answer.sdp || ''))});
  const degradationPreference = /** @type {RTCDegradationPreference} */ (OPTIONS.degradation);
  await transceiver.sender.setParameters({...transceiver.sender.getParameters(), degradationPreference});
  screen.send(`port ${await port}`);

  feedPictures(track.writable, await connect(OPTIONS.camera));
  await sender.addIceCandidate({sdpMLineIndex: 0, candidate: `candidate:1 1 udp 2130706431 127.0.0.1 ${OPTIONS.to} typ host`});
  setInterval(async () => screen.send(`stats ${await statsText([sender, receiver])}`), STATS_PERIOD_MS);
  await showPictures(receiver.getReceivers()[0].track, screen);
}

connect(OPTIONS.screen).then((screen) => call(screen).catch((error) => screen.send(`error ${error.message}`)));
