// The Simulator page: keep one request in flight, always with the newest values.
// Dash drops an answer once a newer request exists, so a steady drag would otherwise draw nothing.
{
  const REST_MS = 250;
  const RETRY_MS = 700;
  const GIVE_UP_MS = 10000;
  let number = 0;
  let sentAt = null;
  let newest = null;
  let unsent = false;
  let timer;
  // Values copied from a slider to its box, which come back as changes of the box.
  let echoes = {};

  const onPage = () => document.getElementById(`${newest.model}-plots`);

  const request = () => {
    [sentAt, unsent] = [Date.now(), false];
    return { ...newest, number: ++number };
  };

  const send = () => onPage() && hrt.set(`${newest.model}-request`, { data: request() });

  const remember = ({ model, values }, remembered) => {
    if (!onPage()) return;
    history.replaceState(null, "", `?${new URLSearchParams({ model, ...values })}`);
    hrt.set("simulation", { data: { ...remembered, model, [model]: values } });
    hrt.set(`${model}-rested`, { data: values });
  };

  // Take in what the user changed, and show it in the other control of the pair.
  const merged = (model, current, inputs, changed) => {
    const values = { ...current };
    for (const name of Object.keys(values)) {
      const [box, slider] = [`${model}-${name}`, `${model}-${name}-slider`];
      const [typed, dragged] = [inputs[`${box}.value`] ?? null, inputs[`${slider}.value`]];
      if (changed.has(`${slider}.value`) && dragged !== values[name]) {
        values[name] = dragged;
        (echoes[name] ??= new Set()).add(dragged);
        hrt.set(box, { value: dragged });
      } else if (changed.has(`${box}.value`) && typed === values[name]) {
        delete echoes[name];
      } else if (changed.has(`${box}.value`) && !echoes[name]?.has(typed)) {
        values[name] = typed;
        if (dragged !== undefined && typed !== null) hrt.set(slider, { value: typed });
      }
    }
    return values;
  };

  window.dash_clientside.simulator = {
    ask(names, pinned) {
      const { inputs, inputs_list: listed, triggered } = window.dash_clientside.callback_context;
      const model = listed[0].id.split("-")[0];
      const opened = newest?.names !== names;
      const values = opened
        ? Object.fromEntries(names.map((name) => [name, inputs[`${model}-${name}.value`] ?? null]))
        : merged(model, newest.values, inputs, new Set(triggered.map((change) => change.prop_id)));
      const same = !opened && JSON.stringify([values, pinned]) === JSON.stringify([newest.values, newest.pinned]);
      if (same) return window.dash_clientside.no_update;
      if (opened) echoes = {};
      newest = { model, names, values, pinned };
      unsent = true;
      clearTimeout(timer);
      const free = opened || sentAt === null || Date.now() - sentAt > GIVE_UP_MS;
      return free ? request() : window.dash_clientside.no_update;
    },

    answered(answer, remembered) {
      if (answer?.number !== number) return;
      sentAt = null;
      if (onPage()) hrt.paint(answer.painting);
      if (unsent) send();
      else if (answer.retry) timer = setTimeout(send, RETRY_MS);
      else if (answer.values) timer = setTimeout(() => remember(answer, remembered), REST_MS);
    },
  };
}
