// Apply a painting from web/painting.py.
{
  const PLAIN = { text: "textContent", hidden: "hidden", className: "className" };
  const appliedByPage = new WeakMap();
  // By element: the newest figure, the element's size, and whether the figure is still to be drawn.
  const graphs = new Map();
  let timer;

  const inView = (host) => {
    const box = host.getBoundingClientRect();
    return box.bottom > 0 && box.top < innerHeight;
  };

  const due = () => [...graphs].filter(([, graph]) => graph.due && graph.size?.width).map(([host]) => host);

  const draw = (host) => {
    const graph = graphs.get(host);
    const first = !host.firstChild;
    const plot = host.firstChild || host.appendChild(document.createElement("div"));
    // A given size spares plotly from measuring the page. It writes into what it is given.
    const { data, layout } = JSON.parse(graph.json);
    graph.due = false;
    Plotly.react(plot, data, { ...layout, ...graph.size }, JSON.parse(host.dataset.config));
    if (first) plot.on("plotly_click", ({ points }) => hrt.onPlotClick?.(host.id, points[0]));
  };

  const drawTheRest = () => {
    const [host] = due();
    if (!host) return;
    draw(host);
    timer = setTimeout(drawTheRest);
  };

  const drawInViewFirst = () => {
    clearTimeout(timer);
    // plotly.js arrives with the page's first dcc.Graph.
    if (!window.Plotly) return void (timer = setTimeout(drawInViewFirst, 30));
    due().filter(inView).forEach(draw);
    requestAnimationFrame(() => {
      clearTimeout(timer);
      timer = setTimeout(drawTheRest, 30);
    });
  };

  const sizes = new ResizeObserver((entries) => {
    for (const { target, contentRect: box } of entries) {
      const graph = graphs.get(target);
      if (!target.isConnected) {
        sizes.unobserve(target);
        graphs.delete(target);
        if (target.firstChild) Plotly.purge(target.firstChild);
      } else if (graph.size?.width !== box.width) {
        Object.assign(graph, { size: { width: box.width, height: box.height }, due: true });
      }
    }
    setTimeout(drawInViewFirst);
  });

  const setFigure = (host, json) => {
    if (!graphs.has(host)) sizes.observe(host);
    graphs.set(host, { size: graphs.get(host)?.size, json, due: true });
  };

  hrt.paint = (painting) => {
    const page = document.querySelector("#page > *");
    const applied = appliedByPage.get(page) || appliedByPage.set(page, {}).get(page);
    for (const [key, value] of Object.entries(painting)) {
      const json = JSON.stringify(value);
      if (applied[key] === json) continue;
      applied[key] = json;
      const [id, name] = key.split(".");
      const element = document.getElementById(id);
      if (name !== "figure" && !PLAIN[name]) hrt.set(id, { [name]: value });
      else if (element && PLAIN[name]) element[PLAIN[name]] = value;
      else if (element) setFigure(element, json);
    }
    drawInViewFirst();
  };

  window.dash_clientside.painting = { apply: (painting) => hrt.paint(painting || {}) };

  // A graph is never seen out of date: scrolling to it draws it at once.
  addEventListener("scroll", () => due().length && drawInViewFirst(), { passive: true });
}
