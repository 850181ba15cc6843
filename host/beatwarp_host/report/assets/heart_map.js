// The time slider of a potential map, which is the page's first figure.

function start({ ms, potentials, now }) {
  const slider = byId("time"), nodes = potentials.length / ms.length;
  const showTime = () => (byId("now").value = `${ms[slider.value].toFixed(1)} ms`);
  slider.max = ms.length - 1;
  slider.value = now;
  showTime();
  slider.oninput = () => {
    const first = slider.valueAsNumber * nodes;
    showTime();
    Plotly.restyle("figure0", { intensity: [potentials.subarray(first, first + nodes)] });
  };
}
