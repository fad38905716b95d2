// The Detectors page: move the operating point without asking the server.
{
  const SLIDER_STEPS = 1000;

  // Scores are sorted and oriented so that higher means turbulence.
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
  const thresholdFor = (absent, percent) => {
    const allowed = Math.floor((absent.length * percent) / 100 + 1e-9);
    return allowed >= absent.length ? -Infinity : absent[absent.length - 1 - allowed] + 1e-10;
  };

  window.dash_clientside.detectors = {
    operate(data, position, percent) {
      const keep = window.dash_clientside.no_update;
      const trigger = hrt.trigger();
      const dragged = trigger.startsWith("threshold");
      const valid = typeof percent === "number" && percent >= 0 && percent <= 100;
      if (!data) throw window.dash_clientside.PreventUpdate;
      if (!valid && trigger.startsWith("false-alarm")) {
        return [keep, keep, "–", "Give a rate from 0 to 100 %.", "–", "", "–", "", keep, keep];
      }
      const [present, absent] = [hrt.doubles(data.present), hrt.doubles(data.absent)];
      const { range: [low, high], type } = data.distributions.layout.xaxis;
      const fromAxis = (x) => (type === "log" ? 10 ** x : x);
      const toAxis = (value) => (type === "log" ? Math.log10(Math.max(value, 1e-12)) : value);
      const threshold = dragged
        ? data.sign * fromAxis(low + ((high - low) * position) / SLIDER_STEPS)
        : Math.max(thresholdFor(absent, valid ? percent : 10), Math.min(present[0], absent[0]));
      const [hits, alarms] = [countFrom(present, threshold), countFrom(absent, threshold)];
      const [sensitivity, rate] = [(100 * hits) / present.length, (100 * alarms) / absent.length];
      const value = data.sign * threshold;
      const onAxis = Math.min(Math.max(toAxis(value), low), high);

      const { roc, distributions } = data;
      const ring = { ...roc.data.at(-1), x: [rate], y: [sensitivity] };
      const line = { ...distributions.layout.shapes[0], x0: fromAxis(onAxis), x1: fromAxis(onAxis) };
      const count = (n) => n.toLocaleString("en");
      return [
        { ...roc, data: [...roc.data.slice(0, -1), ring] },
        { ...distributions, layout: { ...distributions.layout, shapes: [line] } },
        hrt.fixed(value, 2),
        `${data.unit} or ${data.sign > 0 ? "above" : "below"} counts as turbulence`,
        hrt.fixed(sensitivity, 1),
        `${count(hits)} found, ${count(present.length - hits)} missed`,
        hrt.fixed(100 - rate, 1),
        `${count(absent.length - alarms)} cleared, ${count(alarms)} false alarms`,
        dragged ? keep : Math.round((SLIDER_STEPS * (onAxis - low)) / (high - low)),
        dragged ? Math.ceil(rate * 10 - 1e-9) / 10 : valid ? keep : 10,
      ];
    },
  };
}
