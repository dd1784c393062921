// Quarto looks for a query as one phrase. This replaces its search with one that takes the words in
// any order, and puts the guide first. tools/site/search.py writes the entries.
(() => {
  const FILLER = new Set(
    "a an and are as at be by can do does for from get how i if in is it its me my of on or the this to use what when with".split(" "),
  );
  const WEIGHT_OF_PART = { Reference: 1.5, Tutorials: 1.5, Internals: 0.5 };
  const WORD = /[\p{L}\p{N}]+/gu;

  // Enough to make "saved", "saves" and "saving" one word, and likewise "colour" and "color".
  const stem = (word) =>
    word
      .toLowerCase()
      .replace(/ies$/, "y")
      .replace(/(?<=...)(?<!s)s$/, "")
      .replace(/(?<=...)(ing|ed|e)$/, "")
      .replace(/(?<=...)our$/, "or")
      .replace(/(?<=...)iz/, "is");
  const stems = (text) => (text.match(WORD) ?? []).map(stem);
  const matches = (word, term) => word === term || (term.length > 3 && word.startsWith(term));
  const count = (words, term) => words.filter((word) => matches(word, term)).length;

  const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

  function snippet(text, terms) {
    const isHit = (word) => terms.some((term) => matches(stem(word), term));
    const first = [...text.matchAll(WORD)].find(([word]) => isHit(word))?.index ?? 0;
    const start = first > 60 ? text.indexOf(" ", first - 60) + 1 : 0;
    const pieces = text.slice(start, start + 220).split(/([\p{L}\p{N}]+)/u);
    const marked = pieces.map((piece, k) =>
      k % 2 && isHit(piece) ? `<mark class="search-match">${piece}</mark>` : escaped(piece),
    );
    return `${start ? "…" : ""}${marked.join("")}${start + 220 < text.length ? "…" : ""}`;
  }

  // Entries with more of the words come first, and a rare word counts for more than a common one.
  // Among those the guide leads, though a page that the query names beats a passing mention there.
  function ranked(entries, terms) {
    const hits = entries.map(({ words }) => terms.map((term) => words.map((field) => count(field, term))));
    const rarity = terms.map((_, k) => Math.log(1 + entries.length / (1 + hits.filter((h) => h[k].some(Boolean)).length)));
    const total = (values) => values.reduce((sum, value, k) => sum + value * rarity[k], 0);
    const scored = entries.map((entry, row) => {
      const [title, section, text] = entry.words;
      const { part } = entry;
      const length = 0.5 + text.length / 100;
      const score = total(hits[row].map(([t, s, x]) => Math.min(t, 1) + 2 * Math.min(s, 1) + x / (x + length)));
      const own = title.filter((word) => !FILLER.has(word));
      const named = part !== "Internals" && !entry.section && own.join() === terms.join();
      const headed = hits[row].every(([t, s]) => t + s > 0);
      const asPhrase = terms.length > 1 && section.join().includes(terms.join());
      const inGuide = part === "Guide";
      const covered = total(hits[row].map((fields) => Number(fields.some(Boolean))));
      return { entry, keys: [covered, inGuide && headed, named, inGuide, score * (1 + asPhrase) * (WEIGHT_OF_PART[part] ?? 1)] };
    });
    const difference = (a, b) => a.keys.map((key, k) => b.keys[k] - key).find(Boolean) ?? 0;
    return scored.filter(({ keys }) => keys[0] > 0).sort(difference).map(({ entry }) => entry);
  }

  const src = new URL("../search-index.js", document.currentScript.src);
  const withWords = (entry) => ({ ...entry, words: [entry.title, entry.section, entry.text].map(stems) });
  let index;
  window.readSearchData = () =>
    (index ??= new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
    ).then(() => window.searchEntries.map(withWords)));

  window.fuseSearch = async (query, entries, { limit }) => {
    const words = query.toLowerCase().match(WORD) ?? [];
    const telling = words.filter((word) => !FILLER.has(word));
    const terms = [...new Set((telling.length ? telling : words).map(stem))];
    // A query that finds nothing is offered the list of questions.
    const found = ranked(entries, terms);
    const offered = found.length ? found : entries.filter(({ href }) => href.includes("how_do_i.html#title"));
    const seen = new Set();
    return offered
      .filter(({ href }) => !seen.has(href) && seen.add(href))
      .slice(0, limit)
      .map(({ title, section, href, crumbs, text }) => ({ title, section, href, crumbs, text: snippet(text, terms) }));
  };
})();
