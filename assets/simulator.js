// The Simulator page. A change asks the server directly, one request at a time and always with the
// newest values: through Dash each step of a drag would cost more than drawing it.
{
  const REST_MS = 150;
  const RETRY_MS = 700;
  // What is known about the simulator on the page now.
  let live = null;

  const orNull = (value) => (value === undefined || Number.isNaN(value) ? null : value);
  const onPage = (state) => state === live && document.getElementById(`${state.model}-plots`);

  // The slower parts of the page, and the link, follow values that are left alone.
  const rest = (state) => {
    if (!onPage(state)) return;
    const { model, values, pins, answer } = state;
    history.replaceState(null, "", `?${answer.link}`);
    hrt.set("simulation", { data: { ...hrt.get("simulation").data, model, [model]: values, [`${model}-pins`]: pins } });
    if (!hrt.same(values, hrt.get(`${model}-rested`).data)) hrt.set(`${model}-rested`, { data: values });
    if (!hrt.same(pins, hrt.get(`${model}-listed`).data)) hrt.set(`${model}-listed`, { data: pins });
  };

  const show = (state) => {
    const { model, answer: { figures = {}, texts = {}, problem = null } } = state;
    for (const [id, figure] of Object.entries(figures)) hrt.live(id, state.dragging ? { sketch: figure } : { figure, sketch: null });
    for (const [id, text] of Object.entries(texts)) hrt.live(id, { text });
    if (hrt.same(problem, state.problem)) return;
    state.problem = problem;
    hrt.set(`${model}-message`, { children: problem });
    hrt.set(`${model}-plots`, { className: problem ? "stack stale" : "stack" });
  };

  const finish = (state) => {
    if (state.answer.retry) state.timer = setTimeout(follow, RETRY_MS, state);
    else if (!state.dragging && !state.answer.problem) state.timer = setTimeout(rest, REST_MS, state);
  };

  const follow = async (state) => {
    clearTimeout(state.timer);
    state.unsent = true;
    if (state.waiting) return;
    state.waiting = true;
    try {
      while (state.unsent) {
        state.unsent = false;
        const body = JSON.stringify({ values: state.values, pins: state.pins });
        const headers = { "Content-Type": "application/json" };
        state.answer = await (await hrt.request(state.url, { method: "POST", headers, body })).json();
        // Dash may call before the page's elements are there.
        while (state === live && !onPage(state) && location.pathname.endsWith("simulator")) await hrt.sleep(50);
        if (!onPage(state)) return;
        show(state);
      }
    } finally {
      state.waiting = false;
    }
    finish(state);
  };

  document.addEventListener("slide", ({ detail: { id, value, done } }) => {
    const name = live?.names.find((one) => id === `${live.model}-${one}-slider`);
    if (!name) return;
    live.values = { ...live.values, [name]: value };
    live.dragging = done ? null : name;
    (done ? hrt.set : hrt.live)(`${live.model}-${name}`, { value });
    if (!done) follow(live);
    else if (!live.waiting && live.answer) {
      show(live);
      finish(live);
    }
  });

  window.dash_clientside.simulator = {
    // Take in what was typed, chosen, reset or pinned, and move the sliders to match.
    ask(about, pins) {
      const { inputs } = window.dash_clientside.callback_context;
      if (live?.about !== about) live = { ...about, about, values: {}, problem: null };
      const values = { ...live.values };
      for (const name of about.names.filter((one) => one !== live.dragging)) {
        values[name] = orNull(inputs[`${about.model}-${name}.value`]);
        if (values[name] !== null) hrt.live(`${about.model}-${name}-slider`, { value: values[name] });
      }
      if (!hrt.same([values, pins], [live.values, live.pins])) follow(Object.assign(live, { values, pins }));
      return window.dash_clientside.no_update;
    },
  };
}
