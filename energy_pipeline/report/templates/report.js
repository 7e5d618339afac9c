"use strict";
(async () => {
  // The printable width of A4 at the zoom that report.css prints with. It also fits Letter.
  const PRINT_WIDTH_PX = 880;
  const CONFIG = { displayModeBar: false, typesetMath: false };
  const charts = [...document.querySelectorAll(".chart")];
  const widths = new Map();
  let printing = false;

  async function loadPlotly() {
    const text = atob(document.getElementById("plotly").textContent);
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const source = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    const script = document.createElement("script");
    script.textContent = await new Response(source).text();
    document.head.append(script);
  }

  const unfolded = (chart) => !chart.closest("details:not([open])");

  function draw(chart) {
    const width = printing ? PRINT_WIDTH_PX : chart.clientWidth;
    if (!width || widths.get(chart) === width || !unfolded(chart)) return;
    widths.set(chart, width);
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    Plotly.newPlot(chart, data, { ...layout, width }, CONFIG);
  }

  // One at a time, so that the page scrolls and opens while the rest are drawn.
  async function drawInTurn(chosen) {
    for (const chart of chosen.filter(unfolded)) {
      draw(chart);
      await new Promise((resume) => setTimeout(resume));
    }
  }

  try {
    if (charts.length) await loadPlotly();
  } catch (error) {
    document.getElementById("no-charts").hidden = false;
    throw error;
  }
  addEventListener("beforeprint", () => {
    printing = true;
    charts.forEach(draw);
  });
  addEventListener("afterprint", () => {
    printing = false;
    drawInTurn(charts);
  });
  addEventListener("resize", () => drawInTurn(charts));
  document.addEventListener("toggle", () => drawInTurn(charts), true);
  await drawInTurn(charts);
  document.body.dataset.drawn = "true";
})();
