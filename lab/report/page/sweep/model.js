// The embedded data of a page of sweeps.

/**
 * @typedef {{frame: number, image: string, psnr_y: ?number}} Still
 * @typedef {{step_ms: number} & Record<'psnr_y'|'age_ms'|'sent_kbps'|'capacity_kbps', number[]>} Timeline
 * @typedef {{failure: string, deadline: number, deadlines: [number, Estimate][], timeline: Timeline}} Trials
 *     what a point has if its runs were live
 * @typedef {{place: string, system: string, figures: (?Estimate)[], note: string}} LeagueEntry
 * @typedef {{quantities: Quantity[], tables: {title: string, entries: LeagueEntry[]}[]}} League
 * @typedef {{baseline: number, means: (?Estimate)[]}} Difference `baseline` is a point's index
 * @typedef {{values: string[], means: (?Estimate)[], differences: Difference[], command: string,
 *     firstSeed: number, seeds: number, worstSeed: number, clip: number, stills: Still[], trials: ?Trials}} Point
 * @typedef {{estimate: Estimate, from: number, to: number}} Delta a BD-rate or a BD-PSNR, and its range
 * @typedef {{point: number, baseline: number, rate: ?Delta, psnr: ?Delta, note: string}} BdPair `point` and
 *     `baseline` each index a point of one curve
 */

/**
 * @type {{axes: {key: string, label: string}[], compare: string, common: string, warnings: string[],
 *     measures: Quantity[], points: Point[], bdRates: {along: string, pairs: BdPair[]},
 *     league: ?League, sources: Still[][]}}
 */
const DATA = JSON.parse(byId('data').textContent || '');

/** The axis whose values are set against one another. -1 if nothing is swept. */
const COMPARED = DATA.axes.findIndex((axis) => axis.key === DATA.compare);

/** The measures that some point has. */
const MEASURED = [...DATA.measures.keys()].filter((measure) => DATA.points.some((point) => point.means[measure]));

/** The values along each axis, in the order given. */
const LEVELS = DATA.axes.map((_, axis) => [...new Set(DATA.points.map((point) => point.values[axis]))]);

/** What each value is called. A file goes without its folders, unless only those tell it apart. */
const NAMES = LEVELS.map((levels, axis) => {
  const isPath = DATA.axes[axis].key === 'input' || levels.some((level) => level.startsWith('/'));
  const files = levels.map((level) => level.split('/').pop() || level);
  const names = isPath && new Set(files).size === levels.length ? files : levels;
  return new Map(levels.map((level, i) => [level, names[i]]));
});

/**
 * @param {number} axis
 * @param {string} value
 * @returns {string}
 */
function nameOf(axis, value) {
  return NAMES[axis].get(value) || value;
}

/**
 * @param {string} value of the compared axis
 * @returns {string} what a line or a picture is called
 */
function comparedName(value) {
  if (COMPARED < 0) return '';
  const name = nameOf(COMPARED, value);
  return DATA.compare.includes('.') ? `${DATA.compare}=${name}` : name;
}

/**
 * @param {Point} point
 * @param {string[]} values
 * @param {number[]} free axes
 * @returns {boolean} whether the point has those values on all other axes
 */
function liesAt(point, values, free) {
  return point.values.every((value, axis) => free.includes(axis) || value === values[axis]);
}

/**
 * @param {Point} point
 * @param {string} baseline a value of the compared axis
 * @param {number} measure
 * @returns {?Estimate} the point's paired difference from that, if the two were compared
 */
function gainOver(point, baseline, measure) {
  const own = point.differences.find((difference) => DATA.points[difference.baseline].values[COMPARED] === baseline);
  if (own) return own.means[measure];
  if (point.values[COMPARED] === baseline) return null;
  const later = DATA.points.find((other) => other.values[COMPARED] === baseline && liesAt(other, point.values, [COMPARED]));
  const reverse = later && later.differences.find((difference) => DATA.points[difference.baseline] === point);
  const estimate = reverse && reverse.means[measure];
  return estimate ? [-estimate[0], estimate[1]] : null;
}
