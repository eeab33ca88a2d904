# Read by `python -m website`, and by Quarto through the link in nbs/. Paths are relative to nbs/.
project:
  type: website
  output-dir: _docs

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-depth: 3

website:
  title: diffusion-markets
  description: Synthetic market scenarios from diffusion models, as a course and a library
  page-navigation: true
  search: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - section: Start
        contents: ["index.ipynb"]
      - section: The paper
        contents: ["0*.ipynb", "10_*.ipynb"]
      - section: Beyond the paper
        contents: ["1[1-9]_*.ipynb", "2*.ipynb"]
      - section: Reference
        contents: ["3*.ipynb", "4*.ipynb"]
      - section: Internals
        contents: ["[5-9]*.ipynb"]
