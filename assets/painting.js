// Apply a painting from web/painting.py.
{
  const waiting = new Map();
  const appliedByPage = new WeakMap();
  let timer;

  const inView = (id) => {
    const box = document.getElementById(id)?.getBoundingClientRect();
    return box?.height > 0 && box.bottom > 0 && box.top < innerHeight;
  };

  const draw = (id) => {
    const { figure, page } = waiting.get(id);
    waiting.delete(id);
    if (page.isConnected) hrt.set(id, { figure });
  };

  const drawThoseInView = () => [...waiting.keys()].filter(inView).forEach(draw);

  const drawTheRest = (delay) => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const [id] = waiting.keys();
      if (!id) return;
      draw(id);
      drawTheRest(0);
    }, delay);
  };

  hrt.paint = (painting) => {
    const page = document.querySelector("#page > *");
    const applied = appliedByPage.get(page) || appliedByPage.set(page, {}).get(page);
    for (const [key, value] of Object.entries(painting)) {
      const text = JSON.stringify(value);
      if (applied[key] === text) continue;
      applied[key] = text;
      const [id, name] = key.split(".");
      const plain = { text: "textContent", hidden: "hidden", className: "className" }[name];
      if (name === "figure") waiting.set(id, { figure: value, page });
      else if (plain) (document.getElementById(id) || {})[plain] = value;
      else hrt.set(id, { [name]: value });
    }
    drawThoseInView();
    clearTimeout(timer);
    // The others wait until the browser has shown these.
    requestAnimationFrame(() => drawTheRest(60));
  };

  window.dash_clientside.painting = { apply: (painting) => hrt.paint(painting || {}) };

  // A graph is never seen out of date: scrolling to it draws it at once.
  addEventListener("scroll", () => waiting.size && drawThoseInView(), { passive: true });
}
