// What only a run of uncompressed RGB has: magnified crops, and counts of words and of bits.

/**
 * @param {'words'|'words_corrected'|'words_failed'|'words_miscorrected'|'words_rescued'} key
 * @returns {(summary: Summary) => string}
 */
const wordsOf = (key) => (s) => s.words === null ? '' : known(s[key]);

/** @type {[string, (summary: Summary, run: Run) => string|number][]} */
const RGB_FIGURES = [
  ['RGB PSNR of all pictures together (dB)', (s) => s.words === null ? '' : known(s.psnr_rgb, 2)],
  ['The same in YUV 4:2:0 (dB)', (s) => s.words === null ? '' : known(s.psnr_yuv, 2)],
  ['Reed-Solomon words', wordsOf('words')],
  ['Words corrected', wordsOf('words_corrected')],
  ['Of those, found to be wrong', wordsOf('words_miscorrected')],
  ['Words that failed', wordsOf('words_failed')],
  ['Failed or wrong words rescued', wordsOf('words_rescued')],
];

function drawCrops() {
  const section = byId('areas');
  section.hidden = DATA.crops.length === 0;
  for (const crop of DATA.crops) {
    add(section, 'h3', {}, `${DATA.runs[crop.run].label}: picture ${crop.frame}, from (${crop.x}, ${crop.y})`);
    const row = add(section, 'div', {class: 'crops'});
    [crop.source, ...crop.received].forEach((image, i) => {
      if (image === null) return;
      const title = i === 0 ? 'source' : DATA.runs[i - 1].label;
      const figure = add(row, 'figure');
      add(figure, 'img', {src: DATA.images[image], alt: title});
      add(figure, 'figcaption', {}, title);
    });
  }
}

function drawBitErrors() {
  const runs = DATA.runs.filter((run) => run.summary.psnr_rgb !== null);
  if (runs.length === 0) return;
  byId('bits').hidden = false;
  const headings = runs.flatMap(({label}) => [`${label}, before`, `${label}, after`]);
  drawTable(byId('bits'), ['Bit (7 is the top)', ...headings], [7, 6, 5, 4, 3, 2, 1, 0].map((bit) => ({
    cells: [bit, ...runs.flatMap(({summary}) => [summary[`errors_before_bit${bit}`], summary[`errors_after_bit${bit}`]])]
        .map((count) => textCell(String(count))),
  })));
}
