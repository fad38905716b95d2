// The Plot component of web/elements.py.
{
  const CONFIG = { displayModeBar: false, showSendToCloud: false, displaylogo: false, showTips: false };
  const OUT_OF_VIEW_DELAY_MS = 120;
  // By element: the newest figure as JSON, the element's size, and whether it is still to be drawn.
  const plots = new Map();
  let timer;

  const inView = (host) => {
    const box = host.getBoundingClientRect();
    return box.bottom > 0 && box.top < innerHeight;
  };

  const due = () => [...plots].filter(([, plot]) => plot.due && plot.json && plot.size?.width).map(([host]) => host);

  const listen = (host, graph) => {
    const report = (name, value) => plots.get(host).setProps({ [name]: { ...value, at: Date.now() } });
    graph.on("plotly_click", ({ points: [{ x, y, data, customdata }] }) => {
      report("picked", { x, y, meta: data.meta ?? null, customdata: customdata ?? null });
    });
    graph.on("plotly_selected", (selection) => {
      const [, ends] = Object.entries(selection?.range ?? {}).find(([axis]) => axis.startsWith("x")) ?? [];
      if (!ends) return;
      report("dragged", { start: Math.min(...ends), stop: Math.max(...ends) });
      // Drawing the figure again clears the box.
      plots.get(host).due = true;
      setTimeout(drawInViewFirst);
    });
  };

  const draw = (host) => {
    const plot = plots.get(host);
    const first = !host.firstChild;
    const graph = host.firstChild ?? host.appendChild(document.createElement("div"));
    // Plotly writes into what it is given. A stated size spares it from measuring the page.
    const { data = [], layout } = JSON.parse(plot.json);
    plot.due = false;
    Plotly.react(graph, data, { selectdirection: "h", ...layout, ...plot.size }, CONFIG);
    if (first) listen(host, graph);
  };

  const drawTheRest = () => {
    const [host] = due();
    if (!host) return;
    draw(host);
    timer = setTimeout(drawTheRest);
  };

  const drawInViewFirst = () => {
    clearTimeout(timer);
    if (!window.Plotly) return;
    due().filter(inView).forEach(draw);
    timer = setTimeout(drawTheRest, OUT_OF_VIEW_DELAY_MS);
  };

  const drawSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(drawInViewFirst);
  };

  const sizes = new ResizeObserver((entries) => {
    for (const { target, contentRect: { width, height } } of entries) {
      const plot = plots.get(target);
      // A plot that is hidden and shown again at the same size needs no drawing.
      if (width && (plot.drawnAt?.width !== width || plot.drawnAt.height !== height)) {
        Object.assign(plot, { drawnAt: { width, height }, due: true });
      }
      plot.size = width ? plot.drawnAt : null;
    }
    drawSoon();
  });

  const forget = (host) => {
    sizes.unobserve(host);
    plots.delete(host);
    if (host.firstChild) Plotly.purge(host.firstChild);
  };

  const Plot = ({ id, figure, height, setProps }) => {
    const ref = React.useRef();
    React.useLayoutEffect(() => {
      const host = ref.current;
      plots.set(host, {});
      sizes.observe(host);
      return () => forget(host);
    }, []);
    React.useLayoutEffect(() => {
      plots.get(ref.current).setProps = setProps;
    });
    React.useLayoutEffect(() => {
      const plot = plots.get(ref.current);
      const json = figure ? JSON.stringify(figure) : plot.json && '{"layout":{"xaxis":{"visible":false},"yaxis":{"visible":false}}}';
      if (json === plot.json) return;
      Object.assign(plot, { json, due: true });
      drawSoon();
    }, [figure]);
    return React.createElement("div", { id, ref, className: "graph", style: { height } });
  };
  window.hrt_dashboard = { ...window.hrt_dashboard, Plot };

  document.getElementById("plotly-js").addEventListener("load", drawSoon);
  // A plot is never seen out of date: scrolling to it draws it at once.
  addEventListener("scroll", () => due().length && drawInViewFirst(), { passive: true });
}
