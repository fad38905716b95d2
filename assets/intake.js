// The Recording page's controls, whose use begins an action at once. See web/actions.py.
{
  const open = (choice) => hrt.set("recording-choice", { data: { ...choice, ticket: hrt.actions.begin("recording").ticket } });
  const context = () => window.dash_clientside.callback_context;
  // Dash also calls back when buttons appear.
  const clicked = () => context().triggered.some((change) => change.value);

  window.dash_clientside.intake = {
    example() {
      if (clicked()) open({ example: context().triggered_id.example });
    },

    physionet(_clicks, database, record) {
      if (clicked()) open({ database, record });
    },
  };

  const fill = (rules) => {
    for (const [name, rule] of Object.entries(rules ?? {})) {
      const value = typeof rule === "boolean" ? (rule ? ["on"] : []) : rule;
      const control = hrt.get(`rule-${name}`);
      if (control && String(control.value) !== String(value)) hrt.set(`rule-${name}`, { value });
    }
  };
  let formBuilt;

  window.dash_clientside.rules = {
    typed(...values) {
      if (!hrt.trigger().startsWith("rule-")) return;
      hrt.set("rules-typed", { data: { values, ticket: hrt.actions.begin("rules", { costly: false }).ticket } });
    },

    preset(_clicks, presets) {
      if (!clicked()) return;
      fill(presets[context().triggered_id.preset]);
      // A preset is an action even if the form already holds it.
      const [first] = Object.keys(presets[context().triggered_id.preset]);
      hrt.set(`rule-${first}`, { value: hrt.get(`rule-${first}`).value });
    },

    // The form shows the rules in force, but what is being typed into it is left alone.
    follow(given, presets, view) {
      const isNew = formBuilt?.presets !== presets;
      if (isNew) formBuilt = { presets, number: hrt.actions.nextNumber() };
      if (isNew || !given.typed || given.number < formBuilt.number) fill(view?.rules);
      return window.dash_clientside.no_update;
    },
  };
}
