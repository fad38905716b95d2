// The Simulator page. A drag asks the server directly, one request at a time and always with the
// newest values: through Dash each step would cost as much again as drawing it.
{
  const REST_MS = 250;
  const RETRY_MS = 700;
  // What is known about the simulator on the page now.
  let live = null;

  const orNull = (value) => (value === undefined || Number.isNaN(value) ? null : value);

  const onPage = (state) => state === live && document.getElementById(`${state.model}-plots`);

  // Dash learns the dragged values once they rest, or before a click needs them.
  const tellDash = () => {
    if (!live || !onPage(live)) return;
    for (const name of live.untold) hrt.set(`${live.model}-${name}`, { value: live.values[name] });
    live.untold.clear();
  };
  document.addEventListener("pointerdown", tellDash, true);
  document.addEventListener("focusout", tellDash, true);

  const rest = (state, accepted) => {
    if (!onPage(state)) return;
    tellDash();
    if (!accepted) return;
    const { model, values } = state;
    const remembered = window.dash_component_api.getLayout("simulation").props.data;
    history.replaceState(null, "", `?${new URLSearchParams({ model, ...values })}`);
    hrt.set("simulation", { data: { ...remembered, model, [model]: values } });
    hrt.set(`${model}-rested`, { data: values });
  };

  const follow = async (state) => {
    clearTimeout(state.timer);
    state.unsent = true;
    if (state.waiting) return;
    let answer;
    state.waiting = true;
    try {
      while (state.unsent) {
        state.unsent = false;
        const body = JSON.stringify({ values: state.values, pinned: state.pinned });
        const headers = { "Content-Type": "application/json" };
        answer = await (await hrt.request(state.url, { method: "POST", headers, body })).json();
        if (state !== live) return;
        if (onPage(state)) hrt.paint(answer.painting);
        else answer.retry = true;
      }
    } finally {
      state.waiting = false;
    }
    if (answer.retry && location.pathname.endsWith("simulator")) state.timer = setTimeout(follow, RETRY_MS, state);
    else state.timer = setTimeout(rest, REST_MS, state, answer.accepted);
  };

  // Take in what the user changed, and show it in the other control of the pair.
  const merge = (state, inputs, changed) => {
    const values = { ...state.values };
    for (const name of Object.keys(values)) {
      const [box, slider] = [`${state.model}-${name}`, `${state.model}-${name}-slider`];
      const [typed, dragged] = [orNull(inputs[`${box}.value`]), inputs[`${slider}.value`]];
      // While a value is being typed, the slider only trails behind it.
      const typing = document.activeElement.id === box;
      if (changed.has(`${slider}.value`) && !typing && dragged !== values[name]) {
        document.getElementById(box).value = values[name] = dragged;
        state.untold.add(name);
      } else if (changed.has(`${box}.value`) && !state.untold.has(name)) {
        values[name] = typed;
        if (dragged !== undefined && typed !== null && typed !== dragged) hrt.set(slider, { value: typed });
      }
    }
    return values;
  };

  window.dash_clientside.simulator = {
    ask(about, pinned) {
      const { inputs, triggered } = window.dash_clientside.callback_context;
      if (live?.about !== about) {
        const values = about.names.map((name) => [name, orNull(inputs[`${about.model}-${name}.value`])]);
        live = { ...about, about, pinned, values: Object.fromEntries(values), untold: new Set() };
        follow(live);
      } else {
        const values = merge(live, inputs, new Set(triggered.map((change) => change.prop_id)));
        const same = JSON.stringify([values, pinned]) === JSON.stringify([live.values, live.pinned]);
        if (!same) follow(Object.assign(live, { values, pinned }));
      }
      return window.dash_clientside.no_update;
    },
  };
}
