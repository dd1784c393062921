# nbdev copies nbs/ to _proc/, and Quarto renders it there. The _quarto.yml at the top of the
# repository is a link to this file.
project:
  type: website
  pre-render: python -m tools.site.prepare  # writes sidebar.yml and the reference
  post-render: python -m tools.site.search  # replaces Quarto's index for searching
  resources: [assets/katex, assets/frames.js, assets/search.js, assets/sidebar.js, frames]

filters: [{at: pre-ast, path: assets/sidebar.lua}, assets/readme.lua, assets/pages.lua]

format:
  html:
    theme: litera  # most of the others load their fonts from the network
    css: assets/site.css
    toc: true
    lang: en-GB
    code-copy: hover
    html-table-processing: none
    html-math-method: {method: katex, url: /assets/katex/}  # KaTeX 0.16.22, for reading offline
    include-after-body:
      text: |
        <script src="/assets/frames.js"></script>
        <script src="/assets/search.js"></script>
        <script src="/assets/sidebar.js"></script>
    grid: {sidebar-width: 260px, body-width: 860px, margin-width: 170px}

language:
  search-no-results-text: Nothing matches. Try other words, or the guide's page “How do I…?”

website:
  favicon: assets/icon.svg
  page-navigation: true
  search:
    type: overlay  # the results under a box in the sidebar cannot be scrolled
    show-item-context: root
  sidebar:
    style: floating
    collapse-level: 1  # tools/site/sidebar.py says which sections start open

metadata-files: [nbdev.yml, sidebar.yml]
