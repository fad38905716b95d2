// Draw a figure's lines, dots and notes as plain SVG over a plot. This costs a small part of what
// plotly does, so it can follow a drag. Figures for it come from `theme.sketchable`.
{
  const h = React.createElement;
  const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1], longdashdot: [5, 2, 1, 2] };
  // Left of the first lie the titles of the y axes, and below the second that of the x axis.
  const [TITLES_PX, TICKS_PX] = [24, 20];
  const HEADROOM = 0.15;

  const axisOf = (trace, letter) => `${letter}axis${trace[`${letter}axis`]?.slice(1) ?? ""}`;
  const unpack = (figure) => (figure.data ?? []).map((trace) => ({ ...trace, x: hrt.numbers(trace.x), y: hrt.numbers(trace.y) }));

  const extent = (traces, name) => {
    let [low, high] = [Infinity, -Infinity];
    for (const trace of traces.filter((one) => axisOf(one, name[0]) === name)) {
      for (const value of trace[name[0]]) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    return [low, high];
  };

  const widened = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];

  // An axis stays as it is while the curves fit, so that their change can be seen. It moves or
  // grows before they would leave it.
  const holding = ([low, high], [from, to]) => {
    if (to - from > high - low) return widened([from, to], HEADROOM);
    const shift = Math.min(from - low, 0) + Math.max(to - high, 0);
    return Number.isFinite(shift) ? [low + shift, high + shift] : [low, high];
  };

  // Where each axis lies in pixels, and how it maps a value there.
  const placed = (layout, ranges, { width, height }) => {
    const { l, r, t, b } = layout.margin;
    const axes = Object.entries(ranges).map(([name, [low, high]]) => {
      const [origin, length] = name[0] === "x" ? [l, width - l - r] : [height - b, t + b - height];
      const [start, end] = (layout[name].domain ?? [0, 1]).map((share) => origin + share * length);
      const scale = layout[name].type === "log" ? Math.log10 : Number;
      const at = (value) => Math.round(10 * (start + ((scale(value) - low) / (high - low)) * (end - start))) / 10;
      return [name, { ...layout[name], low, high, start, end, at }];
    });
    return Object.fromEntries(axes);
  };

  // Spaced as plotly would space them.
  const ticks = ({ tickvals, ticktext, low, high, start, end }, pixelsEach) => {
    const label = (value) => String(Number(value.toPrecision(10))).replace("-", "−");
    if (tickvals) return tickvals.map((value, at) => [value, ticktext?.[at] ?? label(value)]);
    const rough = (high - low) / (Math.min(Math.max(Math.abs(end - start) / pixelsEach, 4), 9) + 1);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * ([2, 5].find((multiple) => multiple * power > rough) ?? 10);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step).map((value) => [value, label(value)]);
  };

  const stroke = (d, { color, width = 1, dash }) => {
    const strokeDasharray = DASHES[dash]?.map((part) => part * Math.max(width, 3)).join();
    return h("path", { d, fill: "none", stroke: color, strokeWidth: width, strokeLinejoin: "round", strokeDasharray });
  };

  const curve = (trace, x, y) => {
    let [d, pen] = ["", "M"];
    const dots = [];
    for (let k = 0; k < trace.x.length; k++) {
      const [cx, cy] = [x.at(trace.x[k]), y.at(trace.y[k])];
      if (!Number.isFinite(cx + cy)) {
        pen = "M";
        continue;
      }
      d += `${pen}${cx} ${cy}`;
      pen = "L";
      if (!trace.marker) continue;
      const { size, symbol, color = trace.line.color } = trace.marker;
      const paint = symbol?.endsWith("open") ? { fill: "none", stroke: color, strokeWidth: 2 } : { fill: color };
      const r = size / 2;
      const diamond = `M${cx - 1.3 * r} ${cy}l${1.3 * r} ${-1.3 * r}l${1.3 * r} ${1.3 * r}l${-1.3 * r} ${1.3 * r}z`;
      dots.push(symbol?.startsWith("diamond") ? h("path", { d: diamond, ...paint }) : h("circle", { cx, cy, r, ...paint }));
      if (trace.mode.endsWith("text")) dots.push(h("text", { x: cx - r - 3, y: cy + 4, textAnchor: "end" }, trace.text[k]));
    }
    return h("g", null, trace.fill === "toself" && h("path", { d, fill: trace.fillcolor }), trace.line && stroke(d, trace.line), ...dots);
  };

  const note = ({ text, x, y, yshift = 0, xanchor, font }, axes) => {
    const style = { fill: font.color, fontWeight: text.startsWith("<b>") ? "bold" : null, textAnchor: xanchor === "right" ? "end" : "middle" };
    return h("text", { x: axes.xaxis.at(x), y: axes.yaxis.at(y) - yshift + 4, ...style }, text.replace(/<\/?b>/g, ""));
  };

  const frame = (x, y) => {
    const levels = ticks(y, 40);
    const across = (value) => `M${x.start} ${y.at(value)}H${x.end}`;
    const upright = x.showgrid === false ? [] : ticks(x, 80).map(([value]) => `M${x.at(value)} ${y.start}V${y.end}`);
    return h(
      "g",
      { textAnchor: "end" },
      stroke([...levels.map(([value]) => across(value)), ...upright].join(""), { color: y.gridcolor }),
      stroke(`M${x.start - 0.5} ${y.start}V${y.end}`, { color: y.linecolor }),
      y.zeroline && y.low < 0 && y.high > 0 && stroke(across(0), { color: y.zerolinecolor }),
      ...levels.map(([value, text]) => h("text", { x: x.start - 1, y: y.at(value) + 4 }, text)),
    );
  };

  const clipped = (x, y, children) => {
    const box = { x: x.start, y: y.end, width: x.end - x.start, height: y.start - y.end };
    return h("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...children);
  };

  const rangesOf = (layout) =>
    Object.fromEntries(Object.entries(layout).filter(([name]) => /^[xy]axis\d*$/.test(name)).map(([name, axis]) => [name, axis.range]));

  hrt.drawing = { axisOf, clipped, curve, extent, placed, rangesOf, stroke, ticks, unpack, widened };

  // Cover the plot `drawn`, but for its legend and titles, with another figure of the same kind.
  hrt.Sketch = ({ figure, drawn }) => {
    const { current: ranges } = React.useRef(rangesOf(drawn));
    const [{ layout }, traces] = [figure, unpack(figure)];
    for (const name of Object.keys(ranges)) {
      // A stated range has a margin of its own, a little of which can be spared.
      const needed = layout[name].range ? widened(layout[name].range, -0.02) : widened(extent(traces, name), 0.02);
      ranges[name] = holding(ranges[name], needed);
    }
    const axes = placed(layout, ranges, drawn);
    const { xaxis: x, ...ys } = axes;
    const [top, bottom] = [layout.margin.t, drawn.height - layout.margin.b];
    const cover = `M${TITLES_PX} ${top - 8}H${x.start}V${top}H${x.end}V${bottom}H${drawn.width}v${TICKS_PX}H${TITLES_PX}z`;
    const on = (name) => traces.filter((trace) => axisOf(trace, "y") === name).map((trace) => curve(trace, x, ys[name]));
    return h(
      "svg",
      { className: "sketch", width: drawn.width, height: drawn.height, fill: layout.font.color, fontSize: layout.font.size, "aria-hidden": true },
      h("path", { d: cover, fill: layout.paper_bgcolor }),
      stroke(`M${x.start} ${bottom + 0.5}H${x.end}`, { color: x.linecolor }),
      h("g", { textAnchor: "middle" }, ...ticks(x, 80).map(([value, text]) => h("text", { x: x.at(value), y: bottom + 14 }, text))),
      ...Object.entries(ys).map(([name, y]) => h("g", null, frame(x, y), clipped(x, y, on(name)))),
      h("g", null, ...(layout.annotations ?? []).filter((one) => !one.xref).map((one) => note(one, axes))),
    );
  };

  // Add dots and vertical rules to the plot `drawn`, whose axes must be fixed.
  hrt.Marks = ({ marks, drawn }) => {
    const { xaxis: x, yaxis: y } = placed(drawn, rangesOf(drawn), drawn);
    return h(
      "svg",
      { className: "marks", width: drawn.width, height: drawn.height, "aria-hidden": true },
      ...unpack(marks).map((trace) => curve(trace, x, y)),
      ...(marks.shapes ?? []).map((rule) => stroke(`M${x.at(rule.x0)} ${y.start}V${y.end}`, rule.line)),
    );
  };
}
