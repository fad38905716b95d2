// The Cohort page's actions wait here for their turn. See web/pages/cohort/orders.py.
{
  const SUBJECT = "cohort";
  const waiting = () => hrt.get("cohort-wishes").data;
  const wish = (more) => hrt.set("cohort-wishes", { data: { ...waiting(), ...more } });
  const append = (list, item) => wish({ [list]: [...(waiting()?.[list] ?? []), item] });

  const order = (more) => {
    const { ticket } = hrt.actions.begin(SUBJECT);
    hrt.set("cohort-order", { data: { ...waiting(), ...more, ticket } });
    hrt.set("cohort-wishes", { data: null });
  };

  window.dash_clientside.cohort = {
    drop: (files) => append("drops", files),
    synthetic: () => wish({ synthetic: true }),
    recompute: () => wish({ recompute: true }),
    dismiss: () => wish({ remove_failed: true }),
    // Every order brings the rows up to date, so an empty one will do.
    update: () => wish({}),

    pick(cell) {
      if (cell.column === "remove") append("remove", cell.index);
      else hrt.set("cohort-opened", { data: cell });
    },

    clear() {
      hrt.actions.end(hrt.actions.begin("cohort-files")); // stops files that are being sent
      order({ clear: true });
    },

    send(wishes) {
      if (!wishes) return;
      // An order from an earlier visit to the page can no longer be answered, except by its job.
      const isAnswered = !hrt.get("cohort-order").data || !hrt.get("waiting").data.includes(SUBJECT);
      if (waiting() && isAnswered && !hrt.get("cohort-job").data) order({});
    },
  };
}
