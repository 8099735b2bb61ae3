// Names on the map, each where it covers no other name and the least of the lines.

// Which parts of the screen are taken by a symbol or a name, and which a line crosses.
class Room {
  static CELL = 5;
  taken = new Set();
  crossed = new Set();

  constructor(screen) {
    this.screen = screen;
  }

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

  takeAround(middle, radius) {
    this.take(middle.subtract([radius, radius]), 2 * radius, 2 * radius);
  }

  takePath(points) {
    for (let i = 1; i < points.length; i++) {
      const [from, to] = L.LineUtil.clipSegment(points[i - 1], points[i], this.screen) || [];
      const steps = from ? Math.ceil(from.distanceTo(to) / Room.CELL) : 0;
      for (let k = 0; k < steps; k++) this.crossed.add(this.cells(from.add(to.subtract(from).multiplyBy(k / steps)), 0, 0)[0]);
    }
  }

  // How much line a box would cover. It may not cover what is taken, or leave the screen.
  cover(corner, width, height) {
    const cells = this.cells(corner, width, height);
    const onScreen = this.screen.contains(L.bounds(corner, corner.add([width, height])));
    return onScreen && !cells.some((cell) => this.taken.has(cell))
      ? cells.filter((cell) => this.crossed.has(cell)).length
      : Infinity;
  }
}

class Names {
  static HEIGHT = 12;

  constructor(context, room, pixel) {
    Object.assign(this, { context, room, pixel });
    Object.assign(context, { textAlign: "left", textBaseline: "top" });
  }

  // A name must lie nearer to its own substation than to any other.
  ofSubstations(marks, names) {
    Object.assign(this.context, { font: font("12px"), fillStyle: colour("text") });
    for (const { index, at } of marks) {
      const others = marks.filter((mark) => mark.at.distanceTo(at) < 240);
      this.write(names[index], (width) =>
        [11, 18].flatMap((gap) => Names.around(at, width, gap)).filter((corner) => {
          const gap = (point) => L.LineUtil.pointToSegmentDistance(point, corner.add([0, 6]), corner.add([width, 6]));
          return others.every((other) => other.at === at || gap(other.at) > 1.3 * gap(at));
        }),
      );
    }
  }

  // The largest come first, and keep the smaller ones at a distance.
  ofTowns({ names, places }) {
    const { context, room } = this;
    Object.assign(context, { font: font("600 12px"), fillStyle: colour("town") });
    const larger = [];
    let left = (room.screen.max.x * room.screen.max.y) / 16_000;
    places.forEach((place, index) => {
      const at = this.pixel(place);
      if (!room.screen.contains(at) || left-- <= 0 || larger.some((other) => other.distanceTo(at) < 115)) return;
      larger.push(at);
      // Large towns lie where lines meet, and are worth a little of those.
      const corners = (width) => [6, 12].flatMap((gap) => Names.around(at, width, gap));
      if (!this.write(names[index], corners, larger.length <= 12 ? 40 : 3)) return;
      room.takeAround(at, 2);
      context.strokeRect(at.x - 2, at.y - 2, 4, 4);
      context.fillRect(at.x - 2, at.y - 2, 4, 4);
    });
  }

  ofRegions(polygons, { names, places }) {
    Object.assign(this.context, { font: font("italic 12px"), fillStyle: "#857f70" });
    polygons.forEach((polygon, index) => {
      const bounds = polygon.getBounds();
      const across = this.pixel(bounds.getNorthEast()).x - this.pixel(bounds.getSouthWest()).x;
      const at = this.pixel(places[index]);
      this.write(names[index], (width) =>
        across < Math.max(110, 1.5 * width) ? [] : [-6, -22, 10].map((down) => at.add([-width / 2, down])),
      );
    });
  }

  // The corners at which a name may start: above and below the point, beside it, then aslant.
  static around(at, width, gap) {
    const [up, slant] = [-gap - Names.HEIGHT, 0.7 * gap];
    return [
      [-width / 2, up], [-width / 2, gap], [gap, -6], [-width - gap, -6],
      [slant, up + 3], [-width - slant, slant], [slant, slant], [-width - slant, up + 3],
    ].map((offset) => at.add(offset));
  }

  // Writes at the first of the corners that cover least, and says whether there was room.
  write(name, cornersFor, mostCover = 0) {
    const { context, room } = this;
    const letters = [...name];
    const text = letters.length > 32 ? `${letters.slice(0, 30).join("")}…` : name;
    const { width } = context.measureText(text);
    const corners = cornersFor(width);
    const covers = corners.map((at) => room.cover(at, width, Names.HEIGHT));
    const least = Math.min(...covers);
    if (least > mostCover) return false;
    const corner = corners[covers.indexOf(least)];
    room.take(corner.subtract([4, 1]), width + 8, Names.HEIGHT + 2);
    Object.assign(context, { strokeStyle: "rgb(255 255 255 / 85%)", lineWidth: 3 });
    context.strokeText(text, corner.x, corner.y);
    context.fillText(text, corner.x, corner.y);
    return true;
  }
}
