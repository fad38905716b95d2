// The strip on the Review tab: a beat's whole window, with every beat's label and interval.
{
  const h = React.createElement;
  const WIDTH = 800;
  const LABELS_HEIGHT = 30;
  // About the length of a row of ECG paper.
  const ROW_S = 11;
  const ON_A_BEAT_S = 0.12;
  const SNAP_S = 0.06;
  const LEAST_DRAG_S = 0.15;

  // A path through values of about ±100, which breaks where one is missing.
  hrt.curve = (values, x0, step, middle, reach) => {
    let [path, pen] = ["", "M"];
    values.forEach((value, at) => {
      if (value !== null) {
        const y = middle - (reach * Math.max(Math.min(value, 140), -140)) / 100;
        path += `${pen}${(x0 + at * step).toFixed(1)} ${y.toFixed(1)}`;
      }
      pen = value === null ? "M" : "L";
    });
    return path;
  };

  hrt.sameBeat = (a, b) => Boolean(a && b) && a.time_s === b.time_s && a.tie === b.tie;

  const geometry = ({ start_s, stop_s, leads }) => {
    const rows = Math.max(Math.ceil((stop_s - start_s) / ROW_S), 1);
    const rowS = (stop_s - start_s) / rows;
    const leadHeight = [26, 84, 56, 44][leads.length];
    const rowHeight = LABELS_HEIGHT + leadHeight * Math.max(leads.length, 1) + 6;
    const rowOf = (time) => Math.max(Math.min(Math.floor((time - start_s) / rowS), rows - 1), 0);
    const x = (time, row = rowOf(time)) => (WIDTH * (time - start_s - row * rowS)) / rowS;
    return { rows, rowS, leadHeight, rowHeight, rowOf, x };
  };

  const shade = (g, { start_s, stop_s }, className, name) =>
    Array.from({ length: g.rowOf(stop_s) - g.rowOf(start_s) + 1 }, (_, k) => {
      const row = g.rowOf(start_s) + k;
      const [left, right] = [Math.max(g.x(start_s, row), 0), Math.min(g.x(stop_s, row), WIDTH)];
      const box = { x: left, width: Math.max(right - left, 1), y: row * g.rowHeight, height: g.rowHeight - 4 };
      return h("rect", { key: `${start_s} ${row}`, className, ...box }, name && h("title", null, name));
    });

  const Paper = ({ strip }) => {
    const g = geometry(strip);
    const lines = { fine: "", bold: "" };
    for (let fifth = Math.ceil(5 * strip.start_s); strip.leads.length && fifth < 5 * strip.stop_s; fifth++) {
      const top = g.rowOf(fifth / 5) * g.rowHeight + LABELS_HEIGHT;
      lines[fifth % 5 ? "fine" : "bold"] += `M${g.x(fifth / 5).toFixed(1)} ${top}v${g.rowHeight - LABELS_HEIGHT - 4}`;
    }
    const perRow = g.rowS * strip.fs_hz;
    let trace = "";
    for (let row = 0; row < g.rows; row++) {
      const first = Math.ceil(row * perRow);
      strip.leads.forEach((lead, k) => {
        const middle = row * g.rowHeight + LABELS_HEIGHT + (k + 0.5) * g.leadHeight;
        const left = g.x(strip.start_s + first / strip.fs_hz, row);
        trace += hrt.curve(lead.slice(first, first + perRow + 1), left, WIDTH / perRow, middle, 0.48 * g.leadHeight);
      });
    }
    // Without an ECG, a stroke stands for each beat.
    for (const { time_s } of strip.leads.length ? [] : strip.beats) {
      trace += `M${g.x(time_s).toFixed(1)} ${g.rowOf(time_s) * g.rowHeight + LABELS_HEIGHT}v${g.leadHeight}`;
    }
    const labels = strip.beats.flatMap((beat, k) => {
      const text = (key, time, down, className, words) =>
        h("text", { key: key + k, x: g.x(time), y: g.rowOf(time) * g.rowHeight + down, className }, words);
      const label = text("label", beat.time_s, 14, beat.sinus ? "label" : "label ectopic", beat.label);
      return k ? [label, text("rr", (beat.time_s + strip.beats[k - 1].time_s) / 2, 26, "rr", beat.rr)] : [label];
    });
    return h(
      "g",
      null,
      h("path", { className: "fine", d: lines.fine }),
      h("path", { className: "bold", d: lines.bold }),
      strip.barred.map((stretch) => shade(g, stretch, "barred", stretch.name)),
      h("path", { className: "trace", d: trace }),
      labels,
    );
  };

  // A beat is inserted on the largest deflection near the click.
  const snapped = ({ leads, start_s, fs_hz }, time) => {
    const at = Math.round((time - start_s) * fs_hz);
    const size = (sample) => leads.reduce((sum, lead) => sum + Math.abs(lead[sample] ?? 0), 0);
    const reach = Math.round(SNAP_S * fs_hz);
    let best = at;
    for (let sample = at - reach; sample <= at + reach; sample++) if (size(sample) > size(best)) best = sample;
    return start_s + best / fs_hz;
  };

  // The cursor is a `beat`, a time `between` beats, or a `stretch`.
  hrt.Strip = ({ strip, cursor, setCursor }) => {
    const g = geometry(strip);
    const pressedAt = React.useRef(null);
    const paper = React.useMemo(() => h(Paper, { strip }), [strip]);
    const timeOf = ({ currentTarget, clientX, clientY }) => {
      const box = currentTarget.getBoundingClientRect();
      const row = Math.max(Math.min(Math.floor((g.rows * (clientY - box.top)) / box.height), g.rows - 1), 0);
      return strip.start_s + g.rowS * (row + Math.max(Math.min((clientX - box.left) / box.width, 1), 0));
    };
    const follow = (event) => {
      const [from, to] = [pressedAt.current, timeOf(event)];
      if (from === null) return;
      const distance = (beat) => Math.abs(beat.time_s - from);
      const nearest = strip.beats.reduce((a, b) => (distance(b) < distance(a) ? b : a));
      if (Math.abs(to - from) > LEAST_DRAG_S) setCursor({ stretch: { start_s: Math.max(Math.min(from, to), 0), stop_s: Math.max(from, to) } });
      else setCursor(distance(nearest) < ON_A_BEAT_S ? { beat: nearest } : { between: snapped(strip, from) });
    };
    const around = (time, reach) => ({ start_s: time - reach, stop_s: time + reach });
    const marked = cursor.stretch ?? (cursor.beat ? around(cursor.beat.time_s, ON_A_BEAT_S) : around(cursor.between, 0.01));
    return h(
      "svg",
      {
        id: "strip",
        className: "strip",
        role: "img",
        "aria-label": `The beats' labels in order: ${strip.beats.map((beat) => beat.label).join(" ")}`,
        viewBox: `0 0 ${WIDTH} ${g.rows * g.rowHeight}`,
        onPointerDown(event) {
          event.currentTarget.setPointerCapture(event.pointerId);
          pressedAt.current = timeOf(event);
          follow(event);
        },
        onPointerMove: follow,
        onLostPointerCapture: () => (pressedAt.current = null),
      },
      shade(g, marked, cursor.between === undefined ? "cursor" : "cursor between"),
      paper,
    );
  };
}
