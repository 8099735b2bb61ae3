// Search by name, whatever the case and the accents.

const MOST_MATCHES = 8;
// These letters have no accent that Unicode could take off.
const PLAIN_LETTERS = { ł: "l", ø: "o", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };

function folded(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "");
  return bare.replace(/[łøđıßæœ]/g, (letter) => PLAIN_LETTERS[letter]).replace(/[\s\-–'’_]+/g, " ").trim();
}

function addSearch(plan, isOffered, choose) {
  const [input, list] = [byId("search"), byId("matches")];
  const entries = ["lines", "regions", "sections", "corridors", "wayside"].flatMap((kind) =>
    plan[kind].names.map((name, index) => {
      const about = plan[kind].about?.[index] ?? "";
      const keys = [name, plan[kind].ids?.[index] ?? name].map(folded);
      return { kind, index, name, about, keys, words: folded(`${name} ${about}`) };
    }),
  );
  // A town leads to the section that is nearest to it.
  plan.towns.names.forEach((name, town) => {
    const index = plan.towns.nearest[town];
    const about = `nearest to the town: ${plan.sections.names[index]}`;
    entries.push({ kind: "sections", index, name, about, keys: [folded(name)], words: folded(name) });
  });
  let matches = [];
  let active = 0;

  function find() {
    const query = folded(input.value);
    const words = query.split(" ");
    const tests = [(key) => key === query, (key) => key.startsWith(query), (key) => key.includes(query), () => true];
    const fit = (entry) => tests.findIndex((test) => entry.keys.some(test));
    const found = entries.filter((entry) => isOffered(entry) && words.every((word) => entry.words.includes(word)));
    matches = query ? found.sort((a, b) => fit(a) - fit(b)).slice(0, MOST_MATCHES) : [];
    active = 0;
    show(Boolean(query));
  }

  function show(open) {
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", `match-${active}`);
    list.replaceChildren(...matches.map(option));
    if (!matches.length) list.append(element("li", { class: "quiet" }, "Nothing has that name"));
  }

  function option(entry, place) {
    const about = element("span", { class: "quiet" }, [KINDS[entry.kind], entry.about].filter(Boolean).join(" · "));
    const item = element("li", { id: `match-${place}`, role: "option", "aria-selected": place === active }, entry.name, about);
    item.addEventListener("click", () => pick(entry));
    return item;
  }

  function pick(entry) {
    input.blur();
    choose(entry);
  }

  input.addEventListener("input", find);
  input.addEventListener("focus", find);
  input.addEventListener("blur", () => show(false));
  // Without this the field would lose its focus, and the list close, before the click lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (!matches.length || event.isComposing) return;
    if (event.key === "Enter") pick(matches[active]);
    const move = { ArrowDown: 1, ArrowUp: matches.length - 1 }[event.key];
    if (!move) return;
    event.preventDefault();
    active = (active + move) % matches.length;
    show(true);
  });
}
