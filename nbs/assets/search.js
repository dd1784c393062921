// Quarto looks for a query as one phrase. This replaces its search with one that takes the words in
// any order, and puts the guide first. tools/site/search.py writes the entries.
(() => {
  const FILLER = new Set(
    `a about an and any are as at be by can do does for from get how i if in is it its many me much my
     of on or should so some than that the this to too use very want what when why with`.split(/\s+/),
  );
  const WEIGHT_OF_PART = { Guide: 4, Overview: 2, Reference: 2, Tutorials: 2, Evidence: 0.2, Glossary: 0.2, Internals: 0.2 };
  const WORD = /(--[a-z][a-z-]*|[\p{L}\p{N}]+)/gu; // an option such as --mean-of is one word

  // Enough to make "saved", "saves" and "saving" one word, and likewise "colour" and "color".
  const stem = (word) =>
    word
      .toLowerCase()
      .replace(/ies$/, "y")
      .replace(/(?<=...)(?<!s)s$/, "")
      .replace(/(?<=...)(ing|ed|e)$/, "")
      .replace(/(?<=...)our$/, "or")
      .replace(/(?<=...)enc$/, "ens")
      .replace(/(?<=...)iz/, "is");
  const stems = (text) => (text.match(WORD) ?? []).map(stem);
  const likeness = (word, term) => (word === term ? 1 : term.length > 3 && word.startsWith(term) ? 0.4 : 0);
  const best = (words, term) => words.reduce((most, word) => Math.max(most, likeness(word, term)), 0);

  const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

  function snippet(text, terms) {
    const isHit = (word) => terms.some((term) => likeness(stem(word), term));
    const first = [...text.matchAll(WORD)].find(([word]) => isHit(word))?.index ?? 0;
    const start = first > 60 ? text.indexOf(" ", first - 60) + 1 : 0;
    const pieces = text.slice(start, start + 220).split(WORD);
    const marked = pieces.map((piece, k) =>
      k % 2 && isHit(piece) ? `<mark class="search-match">${piece}</mark>` : escaped(piece),
    );
    return `${start ? "…" : ""}${marked.join("")}${start + 220 < text.length ? "…" : ""}`;
  }

  // An entry scores for each word, by how rare that is and by where it stands, and loses much for each
  // word that it lacks. It gains if the query names its page, or stands in its heading as a phrase.
  function ranked(entries, terms) {
    const hits = entries.map(({ words }) => terms.map((term) => words.map((field) => best(field, term))));
    const rarity = terms.map((_, k) => Math.log(1 + entries.length / (1 + hits.filter((h) => h[k].some(Boolean)).length)));
    const mean = (values) => values.reduce((sum, value, k) => sum + value * rarity[k], 0) / rarity.reduce((a, b) => a + b);
    const scored = entries.map((entry, row) => {
      const [title, section, text] = entry.words;
      const covered = mean(hits[row].map((fields) => Math.max(...fields)));
      const placed = mean(hits[row].map(([t, s, x]) => t / 2 + s / (0.5 + section.length / 40) + x / (1 + text.length / 200)));
      const named = !entry.section && title.filter((word) => !FILLER.has(word)).join() === terms.join();
      const gain = named ? 6 : section.join().includes(terms.join()) ? 1.5 : 1;
      return { entry, score: covered ** 3 * placed * gain * (WEIGHT_OF_PART[entry.part] ?? 1) };
    });
    return scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score).map(({ entry }) => entry);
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
    const seen = new Set();
    return ranked(entries, terms)
      .filter(({ href }) => !seen.has(href) && seen.add(href))
      .slice(0, limit)
      .map(({ title, section, href, crumbs, text }) => ({ title, section, href, crumbs, text: snippet(text, terms) }));
  };
})();
