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

  window.dash_clientside.simulator = {
    ask(names, pinned, ...given) {
      const model = window.dash_clientside.callback_context.inputs_list[0].id.split("-")[0];
      const opened = newest?.names !== names;
      const values = Object.fromEntries(names.map((name, at) => [name, given[at] ?? null]));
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
