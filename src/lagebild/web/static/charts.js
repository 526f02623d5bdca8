// Draws the Vega-Lite definitions that the server put into the page.

// With `ast` Vega needs no eval, and without its default styles no inline CSS.
const OPTIONS = {
  actions: false,
  ast: true,
  defaultStyle: false,
  renderer: "svg",
  tooltip: { disableDefaultStyle: true },
};
const drawn = new Map();

export function drawCharts() {
  const gone = new Map([...drawn].filter(([element]) => !element.isConnected));
  // A chart that is folded away gets its new rows when it is opened.
  const waits = ({ parentElement: chart }) => drawn.has(chart) && chart.closest("details:not([open])");
  const scripts = [...document.querySelectorAll(".chart > script")].filter((script) => !waits(script));
  const finished = Promise.all(scripts.map((script) => draw(script, gone)));
  for (const [element, { chart }] of gone) {
    chart.finalize();
    drawn.delete(element);
  }
  return finished;
}

async function draw(script, gone) {
  const element = script.parentElement;
  const spec = JSON.parse(script.textContent);
  const layout = JSON.stringify({ ...spec, datasets: null, params: null });
  script.remove();
  try {
    const fits = (chart) => drawn.get(chart)?.layout === layout;
    const old = [element, ...gone.keys()].find(fits);
    if (old !== element) {
      drawn.get(element)?.chart.finalize();
      drawn.delete(element);
    }
    if (old) {
      if (gone.delete(old)) element.replaceWith(old);
      await refill(drawn.get(old), spec);
    } else {
      const rows = written(spec.datasets);
      drawn.set(element, { layout, rows, chart: await vegaEmbed(element, spec, OPTIONS) });
      element.dataset.drawn = "";
    }
  } catch (error) {
    console.error(error);
    element.textContent = document.querySelector("#problem").dataset.chart;
  }
}

function written(datasets = {}) {
  return new Map(Object.entries(datasets).map(([name, rows]) => [name, JSON.stringify(rows)]));
}

// Giving a chart the rows that have changed is several times faster than drawing it again.
function refill(known, { datasets, params = [] }) {
  const { view } = known.chart;
  const before = known.rows;
  known.rows = written(datasets);
  for (const [name, rows] of known.rows) if (rows !== before.get(name)) view.data(name, datasets[name]);
  const moved = params.filter(({ name, value }) => value !== undefined && value !== view.signal(name));
  for (const { name, value } of moved) view.signal(name, value);
  // Where parameters fix both axes, these need new room only when one has moved.
  const isFixed = params.some(({ name }) => name === "last") && !moved.length;
  return (isFixed ? view : view.resize()).runAsync();
}
