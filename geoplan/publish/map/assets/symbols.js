// What is drawn over the railway: exchange flows, substations, wayside sites and names.

// Which parts of the screen are taken, so that a name covers neither a line nor another name.
class Room {
  static CELL = 5;
  taken = new Set();

  cells({ x, y }, width, height) {
    const cells = [];
    for (let i = Math.floor(x / Room.CELL); i * Room.CELL <= x + width; i++) {
      for (let j = Math.floor(y / Room.CELL); j * Room.CELL <= y + height; j++) cells.push(i * 4096 + j);
    }
    return cells;
  }

  take(corner, width = 0, height = 0) {
    for (const cell of this.cells(corner, width, height)) this.taken.add(cell);
  }

  isFree(corner, width, height) {
    return !this.cells(corner, width, height).some((cell) => this.taken.has(cell));
  }

  takePath(points, screen) {
    for (let i = 1; i < points.length; i++) {
      const [from, to] = L.LineUtil.clipSegment(points[i - 1], points[i], screen) || [];
      const steps = from ? Math.ceil(from.distanceTo(to) / Room.CELL) : 0;
      for (let k = 0; k < steps; k++) this.take(from.add(to.subtract(from).multiplyBy(k / steps)));
    }
  }
}

class Symbols {
  // Pixels of a typical section below which these would hide the colours of the lines.
  static LEAST_FOR_SUBSTATIONS = 16;
  static LEAST_FOR_NAMES = 24;

  constructor(map, plan, railway, regions, state) {
    Object.assign(this, { map, plan, railway, regions, state, targets: [] });
    this.redraw = sheet(map, "symbols", 450, (context, size) => this.draw(context, size));
  }

  get substationsFit() {
    return this.railway.sectionPixels >= Symbols.LEAST_FOR_SUBSTATIONS;
  }

  draw(context, size) {
    const { layers } = this.state;
    const pixel = (place) => this.map.latLngToContainerPoint(place);
    Object.assign(this, { context, pixel, room: new Room(), screen: L.bounds([0, 0], size), targets: [] });
    Object.assign(context, { lineJoin: "round", lineCap: "round", textBaseline: "top" });
    if (layers.flows) this.drawFlows();
    if (layers.substations && this.substationsFit) this.drawSubstations();
    if (layers.wayside) this.drawWayside();
    const view = this.map.getBounds();
    for (const line of this.railway.lines.filter((each) => view.intersects(each.getBounds()))) {
      for (const part of line.getLatLngs()) this.room.takePath(part.map(pixel), this.screen);
    }
    if (layers.substations && this.railway.sectionPixels >= Symbols.LEAST_FOR_NAMES) this.nameSubstations();
    if (layers.regions) this.nameRegions();
  }

  nearest(point, reach) {
    const near = this.targets.map((target) => ({ ...target, distance: target.at.distanceTo(point) }));
    return near.reduce((best, next) => (next.distance < (best?.distance ?? reach) ? next : best), null);
  }

  drawFlows() {
    const { links, sections } = this.plan;
    const widest = Math.min(5, 1 + this.railway.sectionPixels / 12);
    atIntensity(links.flow, this.state.intensity).forEach((flow, index) => {
      if (flow === null) return;
      const ends = links.sections[index].map((section) => this.pixel(sections.substations[section]));
      if (flow < 0) ends.reverse();
      if (!this.screen.intersects(L.bounds(ends))) return;
      const at = this.drawArrow(...ends, Math.max(1, widest * Math.sqrt(Math.abs(flow))));
      this.targets.push({ kind: "links", index, at });
    });
  }

  // An arc that bows to the left of its way, with a head at its middle. Returns that middle.
  drawArrow(from, to, width) {
    const { context } = this;
    const way = to.subtract(from);
    const control = from.add(way.divideBy(2)).add(L.point(way.y, -way.x).multiplyBy(0.45));
    const along = (t) => from.multiplyBy((1 - t) ** 2).add(control.multiplyBy(2 * t * (1 - t))).add(to.multiplyBy(t * t));
    const middle = along(0.5);
    const head = Math.min(3.5 + width, from.distanceTo(to) / 4);
    Object.assign(context, { strokeStyle: colour("flow"), fillStyle: colour("flow"), lineWidth: width });
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.quadraticCurveTo(control.x, control.y, to.x, to.y);
    context.stroke();
    context.save();
    context.translate(middle.x, middle.y);
    context.rotate(Math.atan2(way.y, way.x));
    context.fill(new Path2D(`M${head} 0L${-head} ${0.8 * head}V${-0.8 * head}Z`));
    context.restore();
    this.room.takePath([0, 0.17, 0.33, 0.5, 0.67, 0.83, 1].map(along), this.screen);
    this.room.take(middle.subtract([head, head]), 2 * head, 2 * head);
    return middle;
  }

  drawSubstations() {
    const { context } = this;
    const radius = Math.min(5, 0.6 * Math.sqrt(this.railway.sectionPixels));
    const ink = colour("ink");
    context.lineWidth = radius / 3;
    this.plan.sections.substations.forEach((place, index) => {
      const at = this.pixel(place);
      if (!this.screen.contains(at)) return;
      const proposed = this.plan.sections.proposed[index];
      Object.assign(context, { fillStyle: proposed ? "#fff" : ink, strokeStyle: proposed ? ink : "#fff" });
      context.beginPath();
      context.arc(at.x, at.y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
      this.room.take(at.subtract([3, 3]), 6, 6);
      this.targets.push({ kind: "sections", index, at });
    });
  }

  drawWayside() {
    const { context } = this;
    const largest = Math.max(5, Math.min(13, this.railway.sectionPixels / 4));
    Object.assign(context, { fillStyle: colour("wayside"), strokeStyle: "#fff", lineWidth: 1.5 });
    this.plan.wayside.places.forEach((place, index) => {
      // A site often stands at a substation, so its mark is a pin that leaves that one in view.
      const size = largest * Math.sqrt(Math.max(0.2, this.plan.wayside.size[index]));
      const foot = this.pixel(place);
      const at = foot.subtract([0, size + 4]);
      const diamond = new Path2D(`M${at.x} ${at.y - size}l${size} ${size}l${-size} ${size}l${-size} ${-size}Z`);
      context.fill(diamond);
      context.stroke(diamond);
      this.room.take(at.subtract([size, size]), 2 * size, 2 * size);
      this.targets.push({ kind: "wayside", index, at });
    });
  }

  nameSubstations() {
    Object.assign(this.context, { font: font("12px"), fillStyle: colour("text") });
    for (const { kind, index, at } of this.targets) {
      if (kind !== "sections") continue;
      this.write(this.plan.sections.names[index], (width) => [
        [12, -6], [-width - 12, -6], [-width / 2, 13], [-width / 2, -25],
        [8, -21], [-width - 8, 9], [8, 9], [-width - 8, -21],
      ].map((offset) => at.add(offset)));
    }
  }

  nameRegions() {
    Object.assign(this.context, { font: font("italic 12px"), fillStyle: "#857f70" });
    this.regions.forEach((polygon, index) => {
      const bounds = polygon.getBounds();
      const across = this.pixel(bounds.getNorthEast()).x - this.pixel(bounds.getSouthWest()).x;
      const at = this.pixel(this.plan.regions.places[index]);
      this.write(this.plan.regions.names[index], (width) =>
        across < Math.max(110, 1.5 * width) ? [] : [-6, -22, 10].map((down) => at.add([-width / 2, down])),
      );
    });
  }

  // Writes at the first of the corners where there is room, if any.
  write(name, cornersFor) {
    const { context, room, screen } = this;
    const letters = [...name];
    const text = letters.length > 32 ? `${letters.slice(0, 30).join("")}…` : name;
    const { width } = context.measureText(text);
    const fits = (at) => screen.contains(L.bounds(at, at.add([width, 12]))) && room.isFree(at, width, 12);
    const corner = cornersFor(width).find(fits);
    if (!corner) return;
    room.take(corner.subtract([4, 1]), width + 8, 14);
    Object.assign(context, { strokeStyle: "rgb(255 255 255 / 75%)", lineWidth: 3 });
    context.strokeText(text, corner.x, corner.y);
    context.fillText(text, corner.x, corner.y);
  }
}
