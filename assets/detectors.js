// The Detectors page: move the operating point without asking the server.
{
  const SLIDER_STEPS = 1000;
  const DEFAULT_RATE = 10;
  // The scores on the page, sorted and oriented so that higher means turbulence.
  let scores;
  // The rate that a drag has written into its box, which must not move the threshold again.
  let echo;

  const countFrom = (sorted, threshold) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < threshold) low = middle + 1;
      else high = middle;
    }
    return sorted.length - low;
  };

  // The lowest threshold that gives no more false alarms than allowed.
  const thresholdFor = (percent) => {
    const { present, absent } = scores;
    const allowed = Math.floor((absent.length * percent) / 100 + 1e-9);
    return allowed >= absent.length ? Math.min(present[0], absent[0]) : absent[absent.length - 1 - allowed] + 1e-10;
  };

  const valueAt = (share) => {
    const x = scores.range[0] + share * (scores.range[1] - scores.range[0]);
    return scores.logarithmic ? 10 ** x : x;
  };

  const shareOf = (value) => {
    const x = scores.logarithmic ? Math.log10(Math.max(value, 1e-12)) : value;
    return Math.min(Math.max((x - scores.range[0]) / (scores.range[1] - scores.range[0]), 0), 1);
  };

  const tile = (id, text, note) => {
    hrt.live(id, { text });
    hrt.live(`${id}-note`, { text: note });
  };

  // Return the rate of false alarms, in per cent.
  const show = (threshold) => {
    const { present, absent, sign, unit, ring, rule } = scores;
    const [hits, alarms] = [countFrom(present, threshold), countFrom(absent, threshold)];
    const [sensitivity, rate] = [(100 * hits) / present.length, (100 * alarms) / absent.length];
    const x = valueAt(shareOf(sign * threshold));
    const count = (n) => n.toLocaleString("en");
    hrt.live("roc", { marks: { data: [{ ...ring, x: [rate], y: [sensitivity] }] } });
    hrt.live("distributions", { marks: { shapes: [{ ...rule, x0: x, x1: x }] } });
    tile("cut", hrt.fixed(sign * threshold, 2), `${unit} or ${sign > 0 ? "above" : "below"} counts as turbulence`);
    tile("sensitivity", hrt.fixed(sensitivity, 1), `${count(hits)} found, ${count(present.length - hits)} missed`);
    tile("specificity", hrt.fixed(100 - rate, 1), `${count(absent.length - alarms)} cleared, ${count(alarms)} false alarms`);
    return rate;
  };

  document.addEventListener("slide", ({ detail: { id, value, done } }) => {
    if (id !== "threshold" || !scores) return;
    echo = Math.ceil(10 * show(scores.sign * valueAt(value / SLIDER_STEPS)) - 1e-9) / 10;
    (done ? hrt.set : hrt.live)("false-alarm-rate", { value: echo });
  });

  window.dash_clientside.detectors = {
    operate(data, percent) {
      const isNew = data !== scores?.data;
      if (!data || (!isNew && percent === echo)) return;
      const valid = typeof percent === "number" && percent >= 0 && percent <= 100;
      echo = undefined;
      if (isNew) scores = { ...data, data, present: hrt.numbers(data.present), absent: hrt.numbers(data.absent) };
      if (valid) {
        const threshold = thresholdFor(percent);
        show(threshold);
        hrt.live("threshold", { value: Math.round(SLIDER_STEPS * shareOf(scores.sign * threshold)) });
      } else if (isNew) {
        setTimeout(hrt.set, 0, "false-alarm-rate", { value: DEFAULT_RATE });
      } else {
        tile("cut", "–", "Give a rate from 0 to 100 %.");
        for (const id of ["sensitivity", "specificity"]) tile(id, "–", "");
        for (const id of ["roc", "distributions"]) hrt.live(id, { marks: null });
      }
    },
  };
}
