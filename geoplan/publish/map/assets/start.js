// The state of the page, and what changes it.

// With more links than this, the arrows wait to be asked for.
const MOST_FLOWS_AT_START = 40;

function start(map, plan) {
  const flows = plan.links.names.length <= MOST_FLOWS_AT_START;
  const state = {
    indicator: plan.indicators.find(({ name }) => name === plan.opening.indicator),
    intensity: plan.opening.intensity,
    sharesClasses: plan.opening.sharesClasses,
    layers: { leaders: true, substations: true, flows, wayside: true, excluded: true, towns: true, regions: true, tiles: true },
    chosen: null,
  };
  const showAll = addControls(map, plan);
  showAll();
  const tileLayer = addBackdrop(map, plan);
  const regions = regionPolygons(map, plan);
  const railway = new Railway(map, plan);
  const symbols = new Symbols(map, plan, railway, regions, state);
  const layers = { regions: L.layerGroup(regions), excluded: railway.excluded, tiles: tileLayer };

  function shapesOf({ kind, index }) {
    if (kind === "regions") return [regions[index]];
    const sections = kind === "sections" ? [index] : plan[kind].sections[index];
    return sections.map((section) => railway.lines[section]);
  }

  // A corridor belongs to one intensity.
  const isOffered = ({ kind, index }) => kind !== "corridors" || plan.corridors.intensity[index] === state.intensity;

  function change(changes) {
    Object.assign(state, changes);
    if (changes.chosen) byId("card-body").scrollTop = 0;
    if (state.chosen && !isOffered(state.chosen)) state.chosen = null;
    if (state.chosen) byId("hint").hidden = true;
    for (const [name, layer] of Object.entries(layers)) layer?.[state.layers[name] ? "addTo" : "removeFrom"](map);
    railway.paint(legendOf(state));
    railway.highlight(state.chosen ? shapesOf(state.chosen) : []);
    showPanel(plan, state, goTo);
    showCard(plan, state, goTo);
    map.invalidateSize({ pan: false });
    symbols.redraw();
  }

  function goTo(chosen) {
    change({ chosen });
    const bounds = L.featureGroup(shapesOf(chosen)).getBounds();
    map.fitBounds(bounds.pad(["sections", "wayside"].includes(chosen.kind) ? 0.6 : 0.05), { ...clearOfCard(), maxZoom: 15 });
    byId("card").focus();
  }

  addSwitches(plan, state, change);
  addLayerSwitches(plan, state, change);
  addSearch(plan, isOffered, goTo);
  addPointer(map, plan, state, change, (point, reach) => {
    const [symbol, line] = [symbols.nearest(point, reach), railway.nearest(point, reach)];
    return symbol && (!line || symbol.distance < line.distance + 4) ? symbol : line;
  });
  byId("card-close").addEventListener("click", () => change({ chosen: null }));
  document.addEventListener("keydown", (event) => event.key === "Escape" && change({ chosen: null }));
  map.on("zoomend", () => (byId("zoom-in").hidden = symbols.substationsFit));
  change({});
  // The panel is filled by now, and on a phone that has made the map smaller.
  showAll();
  byId("zoom-in").hidden = symbols.substationsFit;

  // A notebook or a hidden tab gives the map its size only later.
  let wasHidden = map.getSize().x === 0;
  new ResizeObserver(() => {
    map.invalidateSize({ pan: false });
    if (wasHidden) showAll();
    wasHidden = map.getSize().x === 0;
  }).observe(map.getContainer());
}

// Adds the scale bar and the button for the whole plan. Returns what that button does.
function addControls(map, plan) {
  const showAll = () => map.fitBounds(boundsOf(plan.bounds), { ...clearOfCard(), maxZoom: 15, animate: false });
  const title = "Show the whole plan";
  const corners = svgElement("path", { d: "M8 13V8h5M17 8h5v5M22 17v5h-5M13 22H8v-5", fill: "none", stroke: "currentColor", "stroke-width": 2 });
  const button = element("a", { href: "#", role: "button", title, "aria-label": title }, svgElement("svg", { viewBox: "0 0 30 30" }, corners));
  L.DomEvent.disableClickPropagation(button).on(button, "click", L.DomEvent.stop).on(button, "click", showAll);
  map.zoomControl.getContainer().append(button);
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  return showAll;
}

// Padding that keeps what is shown from under the card, where that floats over the map.
function clearOfCard() {
  const [card, main] = [byId("card"), document.querySelector("main")].map((node) => node.getBoundingClientRect());
  const covered = card.left > main.left ? main.right - card.left : 0;
  const margin = 0.07 * Math.min(main.width, main.height);
  return { paddingTopLeft: [margin, margin], paddingBottomRight: [margin + covered, margin] };
}

function addPointer(map, plan, state, change, featureAt) {
  const tip = byId("tip");
  const canHover = matchMedia("(hover: hover)").matches;
  const reach = canHover ? 10 : 22;
  map.on("click", ({ containerPoint, latlng }) => {
    change({ chosen: featureAt(containerPoint, reach) });
    if (state.chosen) map.panInside(latlng, clearOfCard());
    tip.hidden = true;
  });
  map.on("mouseout movestart", () => (tip.hidden = true));
  map.on("mousemove", ({ containerPoint: at }) => {
    const feature = featureAt(at, reach);
    tip.hidden = !feature;
    map.getContainer().classList.toggle("pointing", Boolean(feature));
    if (!feature) return;
    tip.replaceChildren(element("b", {}, plan[feature.kind].names[feature.index]), tipText(plan, state, feature));
    const size = map.getSize();
    tip.style.left = `${Math.min(at.x + 14, size.x - tip.offsetWidth - 6)}px`;
    tip.style.top = `${at.y + (at.y + 80 < size.y ? 18 : -12 - tip.offsetHeight)}px`;
  });
}

function tipText(plan, state, { kind, index }) {
  const { indicator, intensity } = state;
  if (kind !== "sections") return [KINDS[kind], plan[kind].about?.[index]].filter(Boolean).join(" · ");
  const column = plan.sections.groups.flatMap(({ columns }) => columns).find(({ name }) => name === indicator.name);
  const value = atIntensity(column.values, intensity)[index];
  return `${column.label}: ${value === null ? legendOf(state).classes.at(-1).label : `${value} ${column.unit}`}`;
}
