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

  // Read a slider off the page as it moves, well before Dash reports it. Only the one in the
  // user's hand counts: the others move when they follow their boxes.
  let held = null;
  for (const type of ["pointerdown", "keydown"]) {
    document.addEventListener(type, (event) => (held = event.target.closest?.(".slid [id$='-slider']")), true);
  }
  new MutationObserver((changes) => {
    const thumb = changes.find((change) => held?.contains(change.target))?.target;
    if (!thumb || !live) return;
    const box = held.id.replace(/-slider$/, "");
    const [name, value] = [box.slice(live.model.length + 1), Number(thumb.getAttribute("aria-valuenow"))];
    document.getElementById(box).value = value;
    live.values = { ...live.values, [name]: value };
    live.untold.add(name);
    follow(live);
  }).observe(document.documentElement, { subtree: true, attributeFilter: ["aria-valuenow"] });

  // Take in what was typed, chosen or reset, and move the sliders to match.
  const merge = (state, inputs, changed) => {
    const values = { ...state.values };
    for (const name of Object.keys(values)) {
      const box = `${state.model}-${name}`;
      const given = orNull(inputs[`${box}.value`]);
      if (!changed.has(`${box}.value`) || state.untold.has(name) || given === values[name]) continue;
      values[name] = given;
      if (given !== null && document.getElementById(`${box}-slider`)) hrt.set(`${box}-slider`, { value: given });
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
