// The axes of a chart: where each value lies, and which values are marked.

/**
 * @typedef {{at: number, text: string}} Tick `at` is from 0 at one end of the axis to 1 at the other
 */

/**
 * @template T
 * @typedef {{place: (value: T) => number, ticks: Tick[]}} Axis
 */

/**
 * @param {number} span
 * @returns {number} a round step that cuts the span into at most eight parts
 */
function tickStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 8));
  return power * ([1, 2, 5].find((factor) => span / (power * factor) <= 8) || 10);
}

/**
 * @param {number} value
 * @returns {string}
 */
function tickText(value) {
  const short = Number(value.toPrecision(10));
  return short !== 0 && Math.abs(short) < 0.01 ? short.toExponential() : String(short);
}

/**
 * @param {number[]} values
 * @returns {[number, number]} the least and the most
 */
function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/**
 * @param {number[]} values
 * @param {number} [leastSpan] keeps differences that mean nothing from filling the axis
 * @returns {Axis<number>}
 */
function linearAxis(values, leastSpan = 0) {
  const [least, most] = extent(values);
  const span = Math.max(most - least, leastSpan) || Math.abs(most) || 1;
  const slack = (span - (most - least)) / 2;
  const step = tickStep(span);
  const start = least >= 0 ? Math.max(least - slack, 0) : least - slack;
  const low = Math.floor(start / step + 1e-9);
  const high = Math.ceil((start + span) / step - 1e-9);
  const ticks = [...Array(high - low + 1).keys()].map(
      (i) => ({at: i / (high - low), text: tickText((low + i) * step)}));
  return {place: (value) => (value / step - low) / (high - low), ticks};
}

/**
 * @param {number[]} values of which those that are not positive are drawn at the low end
 * @returns {Axis<number>}
 */
function logAxis(values) {
  const positive = values.filter((value) => value > 0);
  if (positive.length === 0) return linearAxis(values);
  const [least, most] = extent(positive.map(Math.log10));
  const margin = (most - least) / 25 || 0.5;
  /** @param {number} value */
  const place = (value) =>
    value > 0 ? (Math.log10(value) - least + margin) / (most - least + 2 * margin) : 0;
  const ticks = [];
  for (let power = Math.floor(least); power <= Math.ceil(most); ++power) {
    for (const factor of most - least > 3 ? [1] : [1, 2, 5]) {
      const value = factor * 10 ** power;
      ticks.push({at: place(value), text: tickText(value)});
    }
  }
  return {place, ticks: ticks.filter(({at}) => at >= 0 && at <= 1)};
}

/**
 * Numbers are placed by size, on a logarithmic axis if they span over a decade and a quarter. Names
 * are spaced evenly, and so are numbers that span so much and include zero.
 * @param {string[]} values each once
 * @returns {Axis<string> & {isOrdered: boolean}}
 */
function sweptAxis(values) {
  const numbers = values.map(Number);
  const isOrdered = numbers.every(Number.isFinite);
  if (isOrdered) {
    const [least, most] = extent(numbers);
    const [smallest] = extent([...numbers.filter((number) => number > 0), Infinity]);
    const isWide = most / smallest > 18 && numbers.length < most / smallest;
    if (least > 0 || !isWide) {
      const {place, ticks} = isWide ? logAxis(numbers) : linearAxis(numbers);
      return {place: (value) => place(Number(value)), ticks, isOrdered};
    }
  }
  const order = isOrdered ? [...values].sort((a, b) => Number(a) - Number(b)) : values;
  /** @param {string} value */
  const place = (value) => (order.indexOf(value) + 0.5) / order.length;
  const marked = isOrdered ? order.filter((_, i) => i % Math.ceil(order.length / 9) === 0) : order;
  return {place, ticks: marked.map((value) => ({at: place(value), text: value})), isOrdered};
}
