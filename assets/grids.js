// Functions that the AG Grid tables name.
{
  const picking = (store) => (params) => {
    if (params.type === "cellKeyDown" && !["Enter", " "].includes(params.event.key)) return;
    hrt.set(store, { data: { index: params.data.id, at: Date.now() } });
  };

  window.dashAgGridFunctions = {
    fixed: (value, digits) => hrt.fixed(value, digits),
    pickVpb: picking("selected-vpb"),
    pickRecording: picking("cohort-picked"),
    gridTheme: (quartz) =>
      quartz.withParams({
        accentColor: "#0b6a8f",
        borderColor: "#dfe6ea",
        cellHorizontalPadding: 10,
        fontFamily: "inherit",
        fontSize: 13,
        foregroundColor: "#17242e",
        headerBackgroundColor: "#f6f8fa",
        headerFontSize: 12,
        headerFontWeight: 600,
        headerTextColor: "#566672",
      }),
  };
}
